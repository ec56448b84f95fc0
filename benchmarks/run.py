"""Every speed and memory target, beside kauri and nodepy: `python -m benchmarks.run`.

Each case runs in a new process, so caches are cold. The output is a table, from which
docs/performance.md takes its rows. The exit code is 1 if a target is missed or results disagree.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from functools import cache

from benchmarks import topics
from hopftrees.trees import count_rooted_trees

PATIENCE = 600  # seconds that another library gets for one case

# work, our case, the case that sets the scale (or None for seconds), factor, memory in bytes
TARGETS = [
    ("Logarithm, explicit midpoint, order 8", "log-8", "kauri-log", 2000, None),
    ("The same, order 9", "log-9", "kauri-log", 3000, None),
    ("The same, order 14", "log-14", "kauri-log", 40, None),
    ("The same, order 16", "log-16", "kauri-log", 20, 500e6),
    ("The same, order 18", "log-18", "kauri-log", 1, 3e9),
    ("The same, order 20", "log-20", "kauri-log", 0.1, 14e9),
    ("Logarithm, Dormand–Prince 5, order 14", "log-dormand-prince-5", "kauri-log", 10, None),
    ("Logarithm, Gauss 2 (√3), order 12", "log-gauss-2", "kauri-log", 10, None),
    ("Logarithm, SDIRK 2 (√2 does not cancel), order 12", "log-sdirk-2", "kauri-log", 10, None),
    ("Logarithm, θ-method, order 10", "log-theta", "kauri-log", 10, None),
    (
        "Logarithm, Störmer–Verlet, two colours, order 10",
        "log-stormer-verlet",
        "kauri-log",
        5,
        None,
    ),
    ("Logarithm, Strang, two colours, order 10", "log-strang", "kauri-log", 5, None),
    ("Composition of random rational series, order 14", "composition", "kauri-log", 20, None),
    ("Modifying field, explicit midpoint, order 9", "modifying-9", "kauri-log", 1500, None),
    ("The same, order 12", "modifying-12", "kauri-log", 20, None),
    ("The same, order 14", "modifying-14", "kauri-log", 1, None),
    ("Symplecticity verdict, implicit midpoint, order 14", "symplectic", "kauri-log", 20, None),
    ("Energy verdict, average vector field, order 12", "energy", "kauri-log", 10, None),
    ("Coproducts through order 9", "coproduct", "kauri-coproduct", 20, None),
    ("Antipodes through order 8", "antipode", "kauri-antipode", 20, None),
    ("`Tree` objects through order 14", "enumeration", "kauri-enumeration", 10, None),
    ("Modified field, Lotka–Volterra, order 8", "lotka-volterra", "kauri-lotka-volterra", 10, None),
    ("Modified field, rigid body, order 8", "rigid-body", "kauri-rigid-body", 10, None),
    ("Modified field, pendulum, order 6", "pendulum", "kauri-pendulum", 10, None),
    ("Modified field, Kepler, order 6", "kepler", "kauri-kepler", 10, None),
    ("200 order conditions, 11 unknown stages", "conditions", None, 5, None),
    ("Order of Prince–Dormand 8", "prince-dormand", "nodepy-order", 20, None),
    ("The same, all in exact fractions", "prince-dormand-exact", "nodepy-order", 20, None),
    ("Order of Feagin 14 at 60 digits", "feagin", None, 10, None),
    ("`table explicit-midpoint --order 16 --format csv`", "table-16", "kauri-log", 6, None),
    ("`table rk4 --order 4`", "table-4", "imports", 1 / 1.3, None),
    ("`report dormand-prince-5`", "report", None, 2, None),
    ("`report prince-dormand-8`", "report-8", "report-rk4", 1 / 2, None),
    ("`report` on Feagin 14", "report-feagin", "report-rk4", 1 / 5, None),
]
TARGETS += [target for topic in topics.modules() for target in topic.TARGETS]
FIELD_SECONDS = dict.fromkeys(("lotka-volterra", "rigid-body", "pendulum", "kepler"), 5)
PROCESSES = {
    "table-16": ["-m", "hopftrees", "table", "explicit-midpoint", "--order=16", "--format=csv"],
    "table-4": ["-m", "hopftrees", "table", "rk4", "--order", "4"],
    "report": ["-m", "hopftrees", "report", "dormand-prince-5"],
    "report-rk4": ["-m", "hopftrees", "report", "rk4"],
    "report-8": ["-m", "hopftrees", "report", "prince-dormand-8"],
    "report-feagin": ["-m", "hopftrees", "report"],
    "imports": ["-c", "import sympy, numpy"],
}


def _once(case, *extra):
    if case in PROCESSES:
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, *PROCESSES[case], *extra], stdout=subprocess.DEVNULL, check=True
        )
        return {"seconds": time.perf_counter() - start}
    command = [sys.executable, "-m", "benchmarks.cases", case, *extra]
    foreign = case.startswith(("kauri", "nodepy"))
    try:
        done = subprocess.run(
            command, stdout=subprocess.PIPE, check=True, timeout=PATIENCE if foreign else None
        )
    except subprocess.TimeoutExpired:
        return {"seconds": PATIENCE, "unfinished": True}
    return json.loads(done.stdout.splitlines()[-1])


@cache
def measure(case, *extra):
    """The median of five cold runs, or one run if it takes over two seconds."""
    runs = [_once(case, *extra)]
    runs += [_once(case, *extra) for _ in range(4 if runs[0]["seconds"] < 2 else 0)]
    return sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]


def row(work, case, rival, factor, memory, *extra):
    ours = measure(case, *extra)
    met = ours["seconds"] < FIELD_SECONDS.get(case, math.inf) and (
        not memory or ours["bytes"] < memory
    )
    if rival is None:
        met, against, target = met and ours["seconds"] < factor, "", f"under {factor} s"
    else:
        theirs = measure(rival)
        ratio, over = theirs["seconds"] / ours["seconds"], "over " * ("unfinished" in theirs)
        met &= ratio >= factor
        if None not in (ours.get("value"), theirs.get("value")):
            met &= math.isclose(ours["value"], theirs["value"], rel_tol=1e-9)
        peer = rival if rival in PROCESSES else rival.split("-")[0]
        name = "K" if rival == "kauri-log" else f"{peer} {over}{theirs['seconds']:.3g} s"
        against, target = f"{over}{ratio:,.{0 if ratio > 10 else 2}f} × ({name})", f"{factor:.4g} ×"
    target += f", under {memory / 1e9:g} GB" if memory else ""
    peak = f"{ours['bytes'] / 1e6:,.0f} MB" if "bytes" in ours else ""
    target += "" if met else " **MISSED**"
    print(
        f"| {work} | {ours['seconds']:.3g} s | {peak} | {against} | {target} |",
        flush=True,
    )
    return met


def plot(path, top):
    orders = range(8, top + 1, 2)
    runs = [measure(f"log-{n}") for n in orders]  # first, as a child inherits its parent's peak
    from matplotlib import pyplot

    trees = [sum(map(count_rooted_trees, range(1, n + 1))) for n in orders]
    figure, axes = pyplot.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
    for ax, key, unit, label in zip(
        axes, ("seconds", "bytes"), (1, 1e6), ("time (s)", "peak memory (MB)")
    ):
        values = [run[key] / unit for run in runs]
        ax.loglog(trees, values, "o-")
        ax.set(xlabel="trees (labelled with the order)", ylabel=label)
        ax.margins(0.1)
        for n, point in zip(orders, zip(trees, values)):
            ax.annotate(n, point, xytext=(-12, 5), textcoords="offset points")
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="only these, such as log-16")
    parser.add_argument("--quick", action="store_true", help="leave out order 20")
    parser.add_argument(
        "--feagin", metavar="FILE", help="Feagin's RK14(12) table; left out without it"
    )
    parser.add_argument("--plot", metavar="PNG", help="plot time and memory of the logarithm")
    arguments = parser.parse_args()
    skipped = {"log-20"} if arguments.quick else set()
    skipped |= set() if arguments.feagin else {"feagin", "report-feagin"}
    chosen = [x for x in TARGETS if not arguments.cases or x[1] in arguments.cases]
    if any(x[2] == "kauri-log" for x in chosen):
        print(f"K = {measure('kauri-log')['seconds']:.1f} s\n")
    print("| Work | Time | Peak memory | Speed-up (against) | Target |")
    print("| :-- | --: | --: | --: | --: |")
    met = [
        row(*target, *[arguments.feagin] * target[1].endswith("feagin"))
        for target in chosen
        if target[1] not in skipped
    ]
    if arguments.plot:
        plot(arguments.plot, 18 if arguments.quick else 20)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
