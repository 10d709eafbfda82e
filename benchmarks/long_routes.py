"""What each of `hybrid`'s ingredients for long routes is worth, on instances that it was not tuned on.

They have no switches, so each is patched out. Usage: python benchmarks/long_routes.py DATA_DIR [INGREDIENT]...
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from itertools import product
from statistics import fmean
from typing import Any
from unittest.mock import patch

import runner
import vrpp
from runner.report.analysis.inference import interval
from vrpp.algorithms.hybrid import annealer, coarsening, genetic, subproblems, weights
from vrpp.algorithms.hybrid.threads import Tasks

NAMES = ("pcb1173-gen2-50", "rl1323-gen3-50", "vm1748-gen2-50", "u1817-gen2-50", "pr2392-gen3-50", "fnl4461-gen2-50")
FLEETS = {"fnl4461-gen3-50": 7, "vm1748-gen3-50": 5, "d2103-gen2-50": 9}  # the vehicles that share the limit
TUNED_ON = ("pr264_gen2_m2", "gr229_gen2_m3")  # beside the other half of dang-82
RUN = annealer.Annealer._run


def run_without_lin_kernighan(self: annealer.Annealer, *arguments: Any, **keywords: Any) -> Tasks[Any]:
    """The coarse start still needs it for its tour."""
    with patch.object(self, "_shorten", lambda *_: None):
        return (yield from RUN(self, *arguments, **keywords))


WITHOUT = {
    "Lin-Kernighan": (annealer.Annealer, "_run", run_without_lin_kernighan),
    "The gradual penalty": (weights, "LONG_ROUTE", math.inf),
    "The coarse start": (coarsening, "SHORTEST", math.inf),
    "Subproblems": (subproblems, "LEAST_SERVED", math.inf),
    "Regions": (genetic, "REGIONS_FROM", math.inf),
}


def objective(instance: vrpp.Instance, seed: int, seconds: float, without: str | None) -> float:
    with patch.object(*WITHOUT[without]) if without else nullcontext():
        return vrpp.solve(instance, seed=seed, time_limit=seconds).objective


def with_fleet(instance: vrpp.Instance, vehicles: int) -> vrpp.Instance:
    return vrpp.Instance.top(instance.coords, instance.prizes, vehicles, instance.limit / vehicles, end=0)


def main(data_dir: str, *wanted: str) -> None:
    lin_kernighan, *others, by_routes, regions = WITHOUT
    large = [runner.load_instance(name, data_dir) for name in NAMES]
    dang = list(runner.load_set("dang-82", data_dir).items())
    medium = [instance for name, instance in dang[1::2] if name not in TUNED_ON]
    fleets = [with_fleet(runner.load_instance(name, data_dir), vehicles) for name, vehicles in FLEETS.items()]
    huge = [vrpp.generate("top", 30_000, seed=9, vehicles=vehicles) for vehicles in (1, 10)]
    vrpp.warm_up("hybrid")
    groups = (  # a name, the instances, the seconds, the number of seeds and the ingredients
        ("dang-82", medium, 0.5, 6, [lin_kernighan]),
        ("OPLib", large, 3, 12, [lin_kernighan]),
        ("OPLib", large, 3, 3, others),
        ("fleets", fleets, 5, 3, [by_routes]),
        ("generated", huge, 8, 3, [regions]),
    )
    print("| Without | On | Runs worse, better | Loss % |\n|:--|:--|--:|--:|")
    with ProcessPoolExecutor(2) as pool:
        for group, instances, seconds, seeds, ingredients in groups:
            ingredients = [each for each in ingredients if each in wanted or not wanted]
            if not ingredients:
                continue
            cases = list(product(instances, range(1, seeds + 1)))
            runs = {
                without: [pool.submit(objective, *case, seconds, without) for case in cases]
                for without in (None, *ingredients)
            }
            for without in ingredients:
                pairs = zip(runs[without], runs[None], strict=True)
                losses = [100 * (1 - each.result() / full.result()) for each, full in pairs]
                counts = f"{sum(loss > 0 for loss in losses)}, {sum(loss < 0 for loss in losses)}"
                low, high = interval(losses)
                loss = f"{fmean(losses):+.2f} [{low:+.2f}, {high:+.2f}]"
                print(f"| {without} | {group} | {counts} | {loss} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
