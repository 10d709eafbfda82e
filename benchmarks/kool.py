"""`solve_many` on Kool's sets of 10,000: the mean objective against time, and 10 ms against half a second.

Usage: python benchmarks/kool.py
"""

import time
from statistics import mean

import runner
import vrpp

LIMITS_MS = {
    "kool-dist-20": (2,),
    "kool-dist-50": (5,),
    "kool-dist-100": (3, 10),
    "kool-const-100": (10,),
    "kool-unif-100": (10,),
    **dict.fromkeys(("kool-pctsp-20", "kool-pctsp-50", "kool-pctsp-100"), (10,)),
}
LONG_SETS = ("kool-dist-100", "kool-const-100", "kool-unif-100")
ON_ONE_CORE = 1000
LONG_S, LONG_INSTANCES, SEEDS = 0.5, 60, (1, 2, 3)


def main() -> None:
    vrpp.solve_many([vrpp.generate("top", 20)] * 100, time_limit=0.01)  # starts the workers
    print("| Set | Limit, ms | Mean | Wall s for the set | Wall ms an instance on one core, beyond its search |")
    print("|:--|--:|--:|--:|--:|")
    for name, limits in LIMITS_MS.items():
        instances = list(runner.load_set(name).values())
        for limit in limits:
            began = time.perf_counter()
            results = vrpp.solve_many(instances, time_limit=limit / 1000, threads=2)
            wall_s = time.perf_counter() - began
            overhead = 1000 * (2 * wall_s - sum(each.cpu_s for each in results)) / len(results)
            objective = mean(each.objective for each in results)
            print(f"| {name} | {limit} | {objective:.3f} | {wall_s:.0f} | {overhead:.1f} |", flush=True)
    instances = list(runner.load_set("kool-dist-20").values())[:ON_ONE_CORE]
    vrpp.solve(instances[0], time_limit=0.01)
    began = time.perf_counter()
    results = vrpp.solve_many(instances, time_limit=0.002, threads=1)
    share = (time.perf_counter() - began) / (0.002 * len(results))
    proven = sum(each.bound or 0.0 for each in vrpp.solve_many(instances, "exact", threads=2))
    gap = 1 - sum(each.objective for each in results) / proven
    print(f"\nOn one core, 2 ms on kool-dist-20 take {share:.2f} times as long, with a gap of {100 * gap:.3f} %.")
    print(f"\n| The first {LONG_INSTANCES} of | Gap of 10 ms to {LONG_S} s |\n|:--|--:|")
    for name in LONG_SETS:
        instances = list(runner.load_set(name).values())[:LONG_INSTANCES]
        best = vrpp.solve_many(instances, seed=0, time_limit=LONG_S, threads=2)
        runs = (vrpp.solve_many(instances, seed=seed, time_limit=0.01, threads=2) for seed in SEEDS)
        gap = mean(1 - short.objective / long.objective for run in runs for short, long in zip(run, best, strict=True))
        print(f"| {name} | {100 * gap:.2f} |", flush=True)


if __name__ == "__main__":
    main()
