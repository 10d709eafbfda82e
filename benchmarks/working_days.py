"""Generated days of optional jobs: `hybrid` beside each peer on the rules that it has, and 10,000 jobs with them all.

Usage: python benchmarks/working_days.py
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import mean

import vrpp

RULES = {"pyvrp": ("skills", "loads", "trips"), "vroom": ("skills", "loads", "breaks")}
JOBS_PER_VEHICLE, SEEDS, SECONDS = 33, (11, 12, 13), 10


def day(jobs: int, seed: int, rules: tuple[str, ...]) -> vrpp.Instance:
    return vrpp.generate("top", jobs, seed, jobs // JOBS_PER_VEHICLE, rules=["windows", *rules])


def profit(algorithm: str, jobs: int, seed: int, rules: tuple[str, ...]) -> float:
    return vrpp.solve(day(jobs, seed, rules), algorithm, time_limit=SECONDS).objective


def large() -> str:
    """In a process of its own, so that its peak memory is its own."""
    instance, seen = day(10_000, SEEDS[0], (*RULES["pyvrp"], "breaks")), []
    vrpp.warm_up("hybrid", instance=instance)
    began = time.perf_counter()
    result = vrpp.solve(
        instance, time_limit=8, on_progress=lambda now: seen.append((time.perf_counter(), now.objective))
    )
    megabytes, (first, its) = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, seen[0]
    checked = f"{result.objective:.0f} after {time.perf_counter() - began:.1f} s with its check"
    return f"10,000 jobs: a profit of {its:.0f} after {first - began:.1f} s, and of {checked}, in {megabytes:.0f} MB"


def main() -> None:
    print("| Jobs | Rules beside windows | Peer | Its profit | `hybrid`'s | Least lead % |\n|--:|:--|:--|--:|--:|--:|")
    with ProcessPoolExecutor(2, get_context("spawn"), max_tasks_per_child=1) as pool:
        for jobs in (200, 1000):
            for peer, rules in RULES.items():
                runs = [[pool.submit(profit, name, jobs, seed, rules) for seed in SEEDS] for name in (peer, "hybrid")]
                theirs, ours = ([run.result() for run in own] for own in runs)
                lead = min(100 * (one / (other or 1) - 1) for one, other in zip(ours, theirs, strict=True))
                print(f"| {jobs} | {', '.join(rules)} | {peer} | {mean(theirs):.0f} | {mean(ours):.0f} | {lead:.1f} |")
        print(pool.submit(large).result())


if __name__ == "__main__":
    main()
