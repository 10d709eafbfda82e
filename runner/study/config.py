"""A config file, validated: which instances, which seeds, which algorithms with which parameters."""

import itertools
import json
import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from runner.paths import CONFIGS
from runner.study.yaml_file import Location, YamlFile, normal_key
from vrpp import InputError, external
from vrpp.errors import FieldError, unknown
from vrpp.parameters import BUILT_IN, resolve

MOST_SEEDS = 1_000_000


class _Strict(BaseModel):
    model_config = ConfigDict(
        extra="forbid", coerce_numbers_to_str=True, str_strip_whitespace=True, allow_inf_nan=False
    )


class _Document(_Strict):
    name: str | None = Field(None, min_length=1)
    instances: list[Any] = Field(min_length=1)
    seeds: Any = 1
    algorithms: list[Any] = Field(min_length=1)
    time_limit: Any = None


class Source(_Strict):
    """One item of `instances`. The fields from `problem` on are the options of `vrpp.read`."""

    set: str | None = None
    file: str | None = None
    name: str | None = None
    every: int = Field(1, ge=1)
    offset: int = Field(0, ge=0)
    time_limit: float | None = Field(None, ge=0)
    problem: str | None = None
    vehicles: int | None = Field(None, ge=1)
    limit: float | None = Field(None, ge=0)
    capacity: float | None = Field(None, ge=0)
    start: str | None = None
    end: str | None = None
    fixed_cost: float | None = Field(None, ge=0)
    distance_cost: float | None = Field(None, ge=0)
    rounding: str | None = None
    matrix: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None


@dataclass(frozen=True)
class Solver:
    label: str
    group: str
    """The label before a sweep added its values."""
    algorithm: str
    parameters: dict[str, Any]
    """With the defaults filled in."""


@dataclass(frozen=True)
class Config:
    file: YamlFile
    name: str
    sources: list[Source]
    seeds: list[int]
    solvers: list[Solver]

    @property
    def folder(self) -> Path:
        return self.file.path.absolute().parent

    @property
    def import_paths(self) -> list[str]:
        """Where a solver's module may be, besides the installed packages."""
        return [str(self.folder), str(Path.cwd())]


def load_config(name_or_path: str, seeds: int | None = None, only: Sequence[str] = ()) -> Config:
    """Read a config. `seeds` and `only` are the flags of `run`. Other people's solvers are imported."""
    file = YamlFile(_locate(name_or_path))
    if not isinstance(file.data, dict):
        raise file.error("a config needs the keys instances and algorithms", ())
    data = {normal_key(key): value for key, value in file.data.items()}
    for key in data.keys() & {"instances", "algorithms"}:
        data[key] = [data[key]] if isinstance(data[key], str | dict) else data[key]
    document = _validated(_Document, data, file, ())

    sources = [_source(item, file, ("instances", index)) for index, item in enumerate(document.instances)]
    placed = [
        (solver, ("algorithms", index))
        for index, item in enumerate(document.algorithms)
        for solver in _solvers(item, document.time_limit, file, ("algorithms", index))
    ]
    labels = Counter(solver.label for solver, _ in placed)
    for solver, location in reversed(placed):
        if labels[solver.label] > 1:
            raise file.error(f"the label {solver.label!r} is used twice; give each entry its own `label`", location)
    for label in set(only) - {name for solver, _ in placed for name in (solver.label, solver.group)}:
        raise InputError(f"--only: {unknown('label', label, labels)}", file.path)
    placed = [(solver, location) for solver, location in placed if not only or {solver.label, solver.group} & set(only)]

    listed = _seeds(document.seeds, file)
    chosen = listed if seeds is None else _seeds(seeds, file)
    config = Config(file, document.name or file.path.stem, sources, chosen, [solver for solver, _ in placed])
    for solver, location in placed:
        if solver.algorithm not in BUILT_IN:
            sys.path.extend(path for path in config.import_paths if path not in sys.path)
            try:
                external.find(solver.algorithm)
            except InputError as error:
                raise file.error(error.cause, location) from None
    return config


def to_json(parameters: dict[str, Any]) -> str:
    """Canonical and strict JSON, in which infinity is the text "inf"."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(each) for key, each in value.items()}
        if isinstance(value, list):
            return [finite(each) for each in value]
        return str(value) if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(parameters), sort_keys=True, default=repr)


def _locate(name: str) -> Path:
    bundled = {path.stem: path for path in CONFIGS.glob("*.yaml")}
    if Path(name).is_file():
        return Path(name)
    if name in bundled:
        return bundled[name]
    raise InputError(f"no such file, and {unknown('bundled config', Path(name).stem, bundled)}", name)


Schema = TypeVar("Schema", bound=_Strict)


def _validated(schema: type[Schema], data: dict[str, Any], file: YamlFile, location: Location) -> Schema:
    for key in data:
        if key not in schema.model_fields:
            raise file.error(unknown("key", key, schema.model_fields), (*location, key))
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = "is missing" if fault["type"] == "missing" else f"is {fault['input']!r:.60}: {fault['msg'].lower()}"
        raise file.error(f"{fault['loc'][0]} {cause}", (*location, *fault["loc"])) from None


def _source(item: Any, file: YamlFile, location: Location) -> Source:
    data = {normal_key(key): value for key, value in item.items()} if isinstance(item, dict) else {"set": item}
    source = _validated(Source, data, file, location)
    if bool(source.set) == bool(source.file):
        raise file.error("an item of instances needs either `set` or `file`", location)
    return source


def _seeds(value: Any, file: YamlFile) -> list[int]:
    if isinstance(value, str) and value.isdecimal() and len(value) < 10:
        value = int(value)
    if type(value) is int and 1 <= value <= MOST_SEEDS:
        return list(range(1, value + 1))
    if isinstance(value, list) and value and all(type(seed) is int and 0 <= seed < 2**63 for seed in value):
        return list(dict.fromkeys(value))
    expected = f"a count from 1 to {MOST_SEEDS:,}, or a list of whole numbers from 0"
    raise file.error(f"seeds must be {expected}, not {value!r:.60}", ("seeds",))


def _solvers(item: Any, time_limit: Any, file: YamlFile, location: Location) -> Iterator[Solver]:
    entry = item if isinstance(item, dict) else {"name": item}
    ours = {normal_key(key): value for key, value in entry.items()}
    algorithm = ours.get("name")
    if not isinstance(algorithm, str):
        raise file.error("an item of algorithms needs a `name`", location)
    if ":" in algorithm:  # someone else's parameters keep their spelling
        given = {normal_key(key) if normal_key(key) == "time_limit" else key: value for key, value in entry.items()}
    else:
        algorithm, given = algorithm.strip().lower(), ours
    given = {key: value for key, value in given.items() if normal_key(key) not in ("name", "label")}
    group = str(ours.get("label") or algorithm)
    swept = {key: values for key, values in given.items() if isinstance(values, list)}
    for key, values in swept.items():
        if not values:
            raise file.error(f"{key} is an empty list, which sweeps nothing", (*location, key))
    for combination in itertools.product(*swept.values()):
        chosen = dict(zip(swept, combination, strict=True))
        try:
            parameters = resolve(algorithm, {"time_limit": time_limit, **given, **chosen})
        except FieldError as error:
            shared = error.field == "time_limit" and "time_limit" not in given
            raise file.error(error.cause, ("time_limit",) if shared else (*location, error.field)) from None
        suffix = "".join(f"-{key}={_short(parameters[key])}" for key in chosen)
        yield Solver(group + suffix, group, algorithm, parameters)


def _short(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")
