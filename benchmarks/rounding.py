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
    counts = defaultdict(Counter)
    for name, method in methods.items():
        for band, lengths in BANDS.items():
            for digits in list(lengths)[:4] if band != "float32" else ():
                for label, missed, truth in rounding.near_misses(method, digits):
                    outcome = rounding.outcome(ht.check(missed, "order", truth.fails_at), truth)
                    counts["Near misses", band][outcome] += 1
                    if outcome == "wrong":
                        print(f"wrong: {name}, {label}", flush=True)
    return counts


def main(names):
    methods = {name: x for name, x in rounding.methods().items() if name in names or not names}
    counts = near_misses(methods) | sweep(methods)
    print(f"\n{len(methods)} methods; {' / '.join(OUTCOMES)}\n")
    print("| Digits |", " | ".join(rows := ("Order", "Structure", "Near misses")), "|")
    print("| :-- |" + " --: |" * len(rows))
    for band in BANDS:
        cells = (" / ".join(f"{counts[row, band][x]:,}" for x in OUTCOMES) for row in rows)
        print(f"| {band} |", " | ".join(cells), "|")
    return int(any(x["wrong"] for x in counts.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
