"""One solve in this process, watched by a person, and its solution in words."""

import os
import sys
import textwrap
import time
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

import vrpp
from runner import catalog
from runner.console import counted, messages, percentage, printable, say
from runner.gaps import beats, beyond_bound, gap
from vrpp.formats.neutral import NeutralFile
from vrpp.parameters import BUILT_IN, resolve

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
LINE_EVERY_S = 5


def check_outputs(instance: vrpp.Instance, source: Path, output: Path | None, plot: Path | None) -> None:
    """Refuse before the search what would fail after it."""
    for path in filter(None, (output, plot)):
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if path.is_dir() or not folder.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
            raise vrpp.InputError("cannot write a file here", path)
        if path.exists() and path.samefile(source):
            raise vrpp.InputError("this would overwrite the instance", path)
    if plot and plot.suffix.lower() not in PLOT_SUFFIXES:
        raise vrpp.InputError(f"--plot needs a file ending in {', '.join(PLOT_SUFFIXES)}", plot)
    if plot and instance.coords is None:
        raise vrpp.InputError("--plot needs coordinates, and this instance has only a matrix", source)


def solve_watched(
    instance: vrpp.Instance, algorithm: str, seed: int, parameters: dict[str, Any], file: NeutralFile | None
) -> vrpp.Result:
    """Solve, showing progress. After Ctrl-C, return the best result so far."""
    resolve(algorithm, parameters)
    if algorithm not in BUILT_IN:
        sys.path.append(str(Path.cwd()))
    compiling = percentage(f"Compiling {algorithm}, once on this machine")
    with compiling if vrpp.needs_compiling(algorithm) else nullcontext() as show_share:
        vrpp.warm_up(algorithm, show_share)

    spinner = messages.status(f"Searching with {printable(algorithm)}") if messages.is_terminal else None
    shown = time.monotonic()

    def show(progress: vrpp.Progress) -> None:
        nonlocal shown
        if time.monotonic() - shown > (0.1 if spinner else LINE_EVERY_S):
            shown = time.monotonic()
            line = f"{algorithm}: best {amount(progress.objective)} after {progress.cpu_s:.1f} s"
            spinner.update(f"{line}. Ctrl-C returns it.") if spinner else say(line)

    if not spinner:
        say(f"Searching with {algorithm}")
    try:
        with spinner or nullcontext(), redirect_stdout(sys.stderr):
            return vrpp.solve_with(instance, algorithm, seed, parameters, show, file)
    except vrpp.Interrupted as interrupt:
        say("Interrupted. This is the best solution so far.")
        return interrupt.result
    except Exception as error:
        if algorithm in BUILT_IN or isinstance(error, vrpp.InputError | vrpp.SolverError):
            raise
        raise vrpp.SolverError(f"{algorithm} raised {type(error).__name__}: {error}") from error


def against_best(instance: vrpp.Instance, objective: float) -> dict[str, Any]:
    known = catalog.identify(instance.fingerprint)
    best, kind = (known.best, known.best_kind) if known else (None, None)
    return {"bks": best, "bks_kind": kind, "gap": gap(instance.problem, objective, best)}


def _impossibility(instance: vrpp.Instance, objective: float) -> str | None:
    known = catalog.identify(instance.fingerprint)
    return beyond_bound(instance.problem, objective, known.bound if known else None)


def amount(value: float) -> str:
    return f"{value:.4g}" if 0 < abs(value) < 0.01 else f"{value:.4f}".rstrip("0").removesuffix(".")


def describe(instance: vrpp.Instance, score: vrpp.Score) -> str:
    lines = []

    def add(text: str, indent: str = "") -> None:
        wrap: dict[str, Any] = {"initial_indent": indent, "subsequent_indent": "  ", "break_on_hyphens": False}
        lines.extend(textwrap.wrap(printable(text), 80, break_long_words=False, **wrap))

    def name(node: int) -> str:
        return instance.id_of(node).replace(" ", "\xa0")  # a name stays on one line

    for number, route in enumerate(score.routes, start=1):
        used = f"{amount(route.usage)} of {amount(instance.limit)}"
        size = f"length {used}" if instance.problem == "top" else f"load {used}, length {amount(route.distance)}"
        add(f"Route {number}: {counted(len(route.customers), 'customer')}, {size}")
        add(" > ".join(map(name, (instance.start, *route.customers, instance.end))), "  ")
    left_out = "Not served, outsourced" if instance.minimise else "Not served"
    add(f"{left_out} ({len(score.unserved)}): {', '.join(map(name, score.unserved)) or 'nobody'}")

    parts = {"Profit": score.profit, "Travel cost": score.travel_cost, "Fixed cost": score.fixed_cost}
    parts |= {"Outsourcing cost": score.outsourcing_cost, "Objective": score.objective}
    if score.feasible and (cause := _impossibility(instance, score.objective)):
        add(f"Error: {cause}")
    lines += ["", *(f"{part:<17}{amount(value):>14}" for part, value in parts.items())]
    lines[-1] += "  (total cost, minimised)" if instance.minimise else "  (maximised)"
    known = against_best(instance, score.objective)
    if known["bks"] is not None and score.feasible:
        verdict = "beaten" if beats(instance.problem, score.objective, known["bks"]) else ""
        verdict = verdict or f"gap {round(known['gap'], 3) + 0.0:.3f} %"
        verdict = "an error, see above" if _impossibility(instance, score.objective) else verdict
        lines.append(f"{'Best known':<17}{amount(known['bks']):>14}  ({known['bks_kind']}; {verdict})")
    return "\n".join(lines).replace("\xa0", " ") + "\n"


def effort(algorithm: str, result: vrpp.Result) -> str:
    stopped = "all prizes collected" if result.stop_reason == "optimal" else result.stop_reason.replace("_", " ")
    return f"{printable(algorithm)}: {result.cpu_s:.2f} s of CPU, best after {result.best_cpu_s:.2f} s ({stopped})\n"
