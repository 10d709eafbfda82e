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
    initial: Annotated[Path | None, typer.Option(help="A solution to start from. The result is never worse.")] = None,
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
    fleet: common.Fleet = None,
    open_end: common.OpenEnd = False,
    decimals: common.Decimals = None,
) -> None:
    """Solve one instance. Ctrl-C returns the best solution so far."""
    from runner.cli import describe, single
    from vrpp.formats import solutions
    from vrpp.formats.neutral import neutral_copy
    from vrpp.solution import per_vehicle

    instance = _read(file, context)
    single.check_outputs(instance, [file, *filter(None, (matrix, fleet))], output, plot)
    algorithm = algorithm if ":" in algorithm else algorithm.lower()
    parameters = {"time_limit": time_limit, **_parameters(param or [])}
    copy = neutral_copy(file, instance, encoding) if algorithm == "command" else None
    given = _scored(instance, initial)[0] if initial else None
    result = single.solve_watched(instance, algorithm, seed, parameters, copy, given)

    measured = ("cpu_s", "wall_s", "best_cpu_s", "iterations", "stop_reason")
    record = {
        **solutions.as_record(instance, result.score),
        "instance": file.stem,
        "algorithm": algorithm,
        "seed": seed,
    }
    record.update(
        {name: getattr(result, name) for name in measured}, **describe.against_best(instance, result.objective)
    )
    record_text = json.dumps(record) + "\n"
    emit(
        record_text if as_json else describe.solution(instance, result.score) + describe.effort(algorithm, result), None
    )
    if output:
        by_suffix = {".json": record_text, ".csv": solutions.as_csv(instance, result.score)}
        sol = solutions.as_sol(per_vehicle(instance, result.score), result.objective)
        emit(by_suffix.get(output.suffix.lower(), sol), output)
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
    fleet: common.Fleet = None,
    open_end: common.OpenEnd = False,
    decimals: common.Decimals = None,
) -> None:
    """Score a solution. The exit status is 1 if it is infeasible."""
    from runner.cli import describe
    from runner.console import printable, say

    instance = _read(file, context)
    score, claim = _scored(instance, solution)
    print(describe.solution(instance, score), end="")
    units = (1, 10**instance.decimals)  # a solver in whole numbers states its cost in the last decimal
    if claim is not None and all(abs(claim / unit - score.objective) > 0.005 for unit in units):
        say(f"warning: {solution} states {claim:.10g}, but its routes give {score.objective:.10g}")
    if not score.feasible:
        print("Infeasible:", *(f"  {printable(violation)}" for violation in score.violations), sep="\n")
        raise typer.Exit(FAILED)
    print("The solution is feasible.")


def _read(file: Path, context: typer.Context) -> Any:
    """The flags from --problem on are the options of `vrpp.read`."""
    from vrpp.formats import OPTIONS, read

    return read(file, **{name: context.params[name] for name in OPTIONS})


def _scored(instance: Any, solution: Path) -> tuple[Any, float | None]:
    """Also the objective that the file claims."""
    from vrpp import check
    from vrpp.formats.solutions import read_solution

    stated = read_solution(solution, instance)
    return check(instance, stated.routes, stated.vehicles), stated.objective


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
