"""The limits of a trip's days, in an option or a cell: `480,480,240`, `8h; 8h; 4h`, `3x7:30` or `5 x 120 km`."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from vrpp.errors import InputError
from vrpp.formats.options import Options
from vrpp.formats.tabular.cells import duration_minutes
from vrpp.formats.tabular.measures import Measured
from vrpp.formats.tabular.table import Column
from vrpp.formats.tabular.units import NONE, unit_named
from vrpp.formats.text.decoding import TextFile
from vrpp.formats.text.numbers import Numbers
from vrpp.formats.text.questions import Answer
from vrpp.problem.distances import KILOMETRES, SECONDS
from vrpp.rules.days import MOST_DAYS

_REPEATED = re.compile(r"(?:(\d{1,9}) ?[x×*] ?)?(.+)", re.IGNORECASE)
_NUMBER = re.compile(r"(\d{1,15}(?:\.\d*)?(?:e[-+]?\d{1,2})?|inf) ?([a-z]*)\.?", re.IGNORECASE)
_FAR = tuple(each for each in KILOMETRES if each != "metres")  # 90 m are minutes
_USAGE = "the limit of each day, as in 480,480,240 or 3x8h"


def with_day_limits(file: TextFile, options: Options) -> Options:
    """With `days` as a list of numbers, and with their unit among those of `--unit`."""
    if (given := options.rules.get("days")) is None:
        return options
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    text = (";" if any(";" in str(each) for each in items) else ",").join(map(str, items))
    limits, unit = _parsed(text, file.error)
    is_list = len(limits) > 1 or (items[0] is not given and not isinstance(items[0], str))
    if not (is_list or unit or "days" in options.unit or "x" in text.lower()):
        answers = Answer(f"--days {text}xLIMIT", "for so many days"), Answer(f"--days 1x{text}", "for one day")
        file.ask(f"--days {text} may be a number of days, or the limit of one", None, *answers)
    units = {**options.unit, "days": unit} if unit else options.unit
    return replace(options, rules={**options.rules, "days": limits}, unit=units)


def day_limits(column: Column, _: Numbers) -> Measured:
    """Each of its values is a list."""
    stated = unit_named(column.unit, (*KILOMETRES, *SECONDS))
    if column.unit not in ("", NONE) and not stated:
        column.ask_unit([*SECONDS, *KILOMETRES])
    values: list[list[float] | None] = []
    units: dict[str, int] = {}
    for row, cell in enumerate(column.cells):
        limits, unit = _parsed(cell, partial(column.error, row=row)) if cell else ([], "")
        if len(limits) == 1 and not (unit or column.unit or "x" in cell.lower()):
            raise column.error(f"days {cell!r} may be a number of days, or the limit of one; give {_USAGE}", row)
        if cell and not unit and stated:
            limits, unit = _in_usual_unit(limits, stated)
        values.append(limits or None)
        units |= {unit: row} if cell else {}
    if len(units) > 1:
        raise column.error(
            "the days of all vehicles must be times, or distances, or without a unit", max(units.values())
        )
    column.reading = "".join(units)
    return Measured(values, "".join(units))  # type: ignore[arg-type]


def _parsed(text: str, error: Callable[[str], InputError]) -> tuple[list[float], str]:
    """They come in minutes, in kilometres, or without a unit. Only between semicolons is a comma a decimal mark."""
    limits, units = list[float](), set()
    for item in filter(None, map(str.strip, text.replace(",", ".").split(";") if ";" in text else text.split(","))):
        count, own = _REPEATED.fullmatch(item[:80]).groups()  # type: ignore[union-attr]
        if (number := _NUMBER.fullmatch(own)) and (not number[2] or (unit := unit_named(number[2], _FAR))):
            (value,), unit = _in_usual_unit([float(number[1])], number[2] and unit)
        elif (minutes := duration_minutes(own, is_mmss=False)) is not None:
            value, unit = minutes, "minutes"
        else:
            raise error(f"days takes {_USAGE}, not {item[:40]!r}")
        limits += [value] * min(int(count or 1), MOST_DAYS + 1 - len(limits))
        units.add(unit)
    if len(units) != 1 or not limits:
        raise error(
            f"days takes {_USAGE}, with a point as the decimal mark, and with units on all or none, not {text[:40]!r}"
        )
    return limits, units.pop()


def _in_usual_unit(limits: list[float], unit: str) -> tuple[list[float], str]:
    if unit in SECONDS:
        return [round(each * SECONDS[unit] / 60, 9) for each in limits], "minutes"
    return ([each * KILOMETRES[unit] for each in limits], "kilometres") if unit else (limits, "")
