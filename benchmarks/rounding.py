"""Are verdicts on rounded coefficients true? `python -m benchmarks.rounding [NAME ...]`.

Every method of the catalogue is rounded in every way, and each verdict is compared with the one on
its exact coefficients. It exits with 1 if a definite verdict is wrong.
"""

import sys
from collections import Counter, defaultdict
from itertools import cycle

import hopftrees as ht
from tests import rounding

DIGITS = range(4, 18)
BANDS = {"4": [4], "5": [5], "6": [6], "7–9": [7, 8, 9], "10–17": range(10, 18), "float32": [None]}
STRIDE = 5  # the structure is examined for one version in so many
OUTCOMES = ("right", "undecided", "wrong")
COLUMNS = {"Order": OUTCOMES, "Structure": OUTCOMES, "Near misses": ("seen", "late", "wrong")}


def sweep(methods):
    counts = defaultdict(Counter)
    for name, method in methods.items():
        turns = cycle([rounding.STRUCTURE] + [()] * (STRIDE - 1))
        print(name, file=sys.stderr)
        truth, seen = rounding.verdicts(method), {method}
        for band, lengths in BANDS.items():
            for label, rounded in (x for n in lengths for x in rounding.versions(method, n)):
                if rounded in seen:
                    continue
                seen.add(rounded)
                for property, verdict in rounding.verdicts(rounded, next(turns)).items():
                    outcome = rounding.outcome(verdict, truth[property])
                    is_order = property in ("order", "embedded_order")
                    counts["Order" if is_order else "Structure", band][outcome] += 1
                    must_decide = band == "10–17" and verdict.through < 7
                    if outcome == "wrong" or (outcome == "undecided" and must_decide):
                        print(f"{outcome}: {name}, {label}: {verdict}", flush=True)
    return counts


def near_misses(methods):
    """A slip is seen late if the rounding can make up for it at the first order that it spoils."""
    counts = defaultdict(Counter)
    for name, method in methods.items():
        order = ht.check(method, "order").through
        for band, lengths in BANDS.items():
            for digits in list(lengths)[:4] if band != "float32" else ():
                for label, missed, truth in rounding.near_misses(method, digits):
                    verdict = ht.check(missed, "order", order)
                    if verdict or (verdict.fails_at or order) < truth.fails_at:
                        outcome = "wrong"
                        print(f"wrong: {name}, {label}: {verdict}", flush=True)
                    else:
                        outcome = "late" if verdict.through > truth.through else "seen"
                    counts["Near misses", band][outcome] += 1
    return counts


def main(names):
    methods = {name: x for name, x in rounding.methods().items() if name in names or not names}
    counts = sweep(methods) | near_misses(methods)
    print(f"\n{len(methods)} methods\n")
    heads = (f"{column}: {' / '.join(outcomes)}" for column, outcomes in COLUMNS.items())
    print("| Digits |", " | ".join(heads), "|\n| :-- |" + " --: |" * len(COLUMNS))
    for band in BANDS:
        cells = (" / ".join(f"{counts[c, band][x]:,}" for x in COLUMNS[c]) for c in COLUMNS)
        print(f"| {band} |", " | ".join(cells), "|")
    return int(any(x["wrong"] for x in counts.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
