"""`vrpp-bench solve` and `vrpp-bench check`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from runner.cli import common
from runner.cli.common import FAILED, INTERRUPTED, command, emit


@command
def solve(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="An instance in any supported format.")],
    algorithm: Annotated[
        str, typer.Option(help="hybrid, uhgs, ms-ils, ms-ls, pyvrp, ortools, command or package.module:function.")
    ] = "hybrid",
    seed: Annotated[int, typer.Option(help="The same seed gives the same search.")] = 1,
    time_limit: Annotated[float | None, typer.Option(help="CPU seconds of search.")] = None,
    param: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A parameter of the algorithm. May be repeated.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")] = False,
    output: Annotated[Path | None, typer.Option(help="Write the solution as .sol, .json or .csv.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the routes as .png, .svg or .pdf.")] = None,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    limit: common.Limit = None,
    capacity: common.Capacity = None,
    start: common.Start = None,
    end: common.End = None,
    fixed_cost: common.FixedCost = None,
    distance_cost: common.DistanceCost = None,
    rounding: common.Rounding = None,
    matrix: common.Matrix = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
) -> None:
    """Solve one instance. Ctrl-C returns the best solution so far."""
    from runner.cli import single
    from vrpp.formats import solutions
    from vrpp.formats.neutral import neutral_copy

    instance = _read(file, context)
    single.check_outputs(instance, file, output, plot)
    algorithm = algorithm if ":" in algorithm else algorithm.lower()
    parameters = {"time_limit": time_limit, **_parameters(param or [])}
    copy = neutral_copy(file, instance, encoding) if algorithm == "command" else None
    result = single.solve_watched(instance, algorithm, seed, parameters, copy)

    measured = ("cpu_s", "wall_s", "best_cpu_s", "iterations", "stop_reason")
    record = {
        **solutions.as_record(instance, result.score),
        "instance": file.stem,
        "algorithm": algorithm,
        "seed": seed,
    }
    record.update({name: getattr(result, name) for name in measured}, **single.against_best(instance, result.objective))
    record_text = json.dumps(record) + "\n"
    emit(record_text if as_json else single.describe(instance, result.score) + single.effort(algorithm, result), None)
    if output:
        by_suffix = {".json": record_text, ".csv": solutions.as_csv(instance, result.score)}
        emit(by_suffix.get(output.suffix.lower(), solutions.as_sol(result.routes, result.objective)), output)
    if plot:
        from runner.cli.route_plot import save_route_plot

        save_route_plot(instance, result.score, file.stem, plot)
    if result.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)


@command
def check(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="The instance.")],
    solution: Annotated[Path, typer.Argument(help="Its routes, as .sol, JSON or CSV.")],
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    limit: common.Limit = None,
    capacity: common.Capacity = None,
    start: common.Start = None,
    end: common.End = None,
    fixed_cost: common.FixedCost = None,
    distance_cost: common.DistanceCost = None,
    rounding: common.Rounding = None,
    matrix: common.Matrix = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
) -> None:
    """Score a solution. The exit status is 1 if it is infeasible."""
    import vrpp
    from runner.cli import single
    from runner.console import printable, say
    from vrpp.formats.solutions import read_solution

    instance = _read(file, context)
    stated = read_solution(solution, instance)
    score = vrpp.check(instance, stated.routes)
    print(single.describe(instance, score), end="")
    if stated.objective is not None and abs(stated.objective - score.objective) > 0.005:
        say(f"warning: {solution} states {stated.objective:.10g}, but its routes give {score.objective:.10g}")
    if not score.feasible:
        print("Infeasible:", *(f"  {printable(violation)}" for violation in score.violations), sep="\n")
        raise typer.Exit(FAILED)
    print("The solution is feasible.")


def _read(file: Path, context: typer.Context) -> Any:
    """The flags from --problem on are the options of `vrpp.read`."""
    from vrpp.formats import OPTIONS, read

    return read(file, **{name: context.params[name] for name in OPTIONS})


def _parameters(assignments: list[str]) -> dict[str, Any]:
    parameters = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise typer.BadParameter(f"expected NAME=VALUE, not {assignment!r}", param_hint="--param")
        try:
            parameters[name] = json.loads(value)
        except ValueError:
            parameters[name] = value
    return parameters
