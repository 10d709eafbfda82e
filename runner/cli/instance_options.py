"""How `solve` and `check` get their instance: the options of `vrpp.read` as flags, and help that groups them."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand

from runner.cli import common

if TYPE_CHECKING:
    from vrpp import Instance

File = Annotated[Path, typer.Argument(help="A table, workbook, GeoJSON, GPX, KML, benchmark file or catalogue name.")]

_OPPOSITES = {"finish_by_close": "/--start-by-close", "one_way": "/--two-way"}


class LoadedInstance(NamedTuple):
    name: str
    path: Path
    options: dict[str, Any]
    instance: "Instance"
    remarks: dict[str, list[str]]
    vroom: Any
    """What a solution in VROOM's format needs, if the file is a problem of VROOM's."""

    @property
    def files(self) -> list[Path]:
        others = (Path(self.options[name]) for name in ("matrix", "fleet", "durations") if self.options.get(name))
        return [self.path, *(each if each.exists() else Path(str(each).rpartition("#")[0]) for each in others)]


def reads_instance(function: Callable[..., None]) -> Callable[..., None]:
    """Give a `ReadingCommand` the file and its flags, in place of its first parameter, which is a `LoadedInstance`."""
    _, *own = inspect.signature(function).parameters.values()

    @functools.wraps(function)
    def reading(file: Path, data_dir: Path | None, offline: bool, **given: Any) -> None:
        arguments = {each.name: given.pop(each.name) for each in own}
        options = {name: value for name, value in given.items() if value not in (None, (), [])}
        function(_load(file, options, data_dir, offline), **arguments)

    finding = [_parameter("data_dir", common.DataDir, None), _parameter("offline", common.Offline, False)]
    return _with_signature(reading, [_parameter("file", File), *own, *finding])


def _parameter(name: str, annotation: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=default, annotation=annotation)


def _with_signature(function: Any, parameters: list[inspect.Parameter]) -> Any:
    function.__signature__ = inspect.Signature(parameters)
    function.__annotations__ = {each.name: each.annotation for each in parameters}
    return function


@functools.cache
def _flags() -> list[Any]:
    from vrpp.formats.options import OPTIONS

    parameters, app = [], typer.Typer(add_completion=False)
    for name, (kind, group, text) in OPTIONS.items():
        flag = f"--{name.replace('_', '-')}{_OPPOSITES.get(name, '')}"
        option = typer.Option(flag, help=f"{text} May be repeated." if kind is list else text, rich_help_panel=group)
        own: Any = list[str] if kind is list else kind
        parameters.append(_parameter(name, Annotated[own | None, option], None))
    app.command()(_with_signature(lambda: None, parameters))
    return typer.main.get_command(app).params


def _load(file: Path, options: dict[str, Any], data_dir: Path | None, offline: bool) -> LoadedInstance:
    from runner import catalog
    from runner.api import find_instance
    from runner.catalog.fetch import InstanceFinder
    from runner.console import say

    name, path, reading = find_instance(file, InstanceFinder(data_dir, offline), options)
    for line in reading.description:
        say(line)
    implied = entry.implied if not file.is_file() and (entry := catalog.named(str(file))) else {}
    return LoadedInstance(name, path, implied | options, reading.instance, reading.remarks, reading.vroom)


class ReadingCommand(TyperCommand):
    """It gets the flags for reading only when it is used, since the rules that declare them are slow to import."""

    def get_params(self, ctx: Any) -> list[Any]:
        return [*super().get_params(ctx), *_flags()]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """With a heading for each group of flags."""
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for each in self.get_params(ctx):
            if record := each.get_help_record(ctx):
                usual = "Arguments" if each.param_type_name == "argument" else "Options"
                groups.setdefault(getattr(each, "rich_help_panel", None) or usual, []).append(record)
        for group, records in groups.items():
            with formatter.section(group):
                formatter.write_dl(records)
