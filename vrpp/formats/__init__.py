"""Reading and writing instances. The format is told from the content, never from the file's name."""

from dataclasses import fields
from itertools import islice
from os import PathLike
from types import ModuleType
from typing import Any

from vrpp.errors import InputError, unknown
from vrpp.formats import bolduc, chao, cri, fleet, matrix, places, toptw, tsplib
from vrpp.formats.decoding import TextFile
from vrpp.formats.draft import Draft, Options
from vrpp.formats.rows import Row, Rows, unsupported
from vrpp.formats.times import Times
from vrpp.problem import Instance

OPTIONS = tuple(field.name for field in fields(Options))
FILE_OPTIONS = ("matrix", "fleet")


def read(path: str | PathLike[str], **options: Any) -> Instance:
    """Read an instance. The keyword arguments are the fields of `Options`. Bad input raises `InputError`."""
    for name in options.keys() - OPTIONS:
        raise InputError(unknown("option", name, OPTIONS), path)
    for name in ("problem", "rounding"):
        if isinstance(options.get(name), str):
            options[name] = options[name].lower()
    chosen = Options(**options)
    if chosen.decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {chosen.decimal!r}", path)
    file, times = TextFile(path, chosen.encoding), Times()
    kinds = None if chosen.fleet is None else fleet.read(TextFile(chosen.fleet, chosen.encoding), chosen.decimal, times)
    draft = _draft(file, chosen, kinds, times)
    draft.data["clock"] = times.clock
    if chosen.matrix is not None:
        draft.data["matrix"] = matrix.read(TextFile(chosen.matrix, chosen.encoding), draft.ids, chosen.decimal)
    return draft.build(file, chosen, kinds)


def format_of(file: TextFile) -> ModuleType | None:
    """The reader of a benchmark format, if the file has one."""
    head = _head(file)
    found = next((module for module in (cri, bolduc, tsplib, chao, toptw) if module.recognises(head)), None)
    return None if found is toptw and places.find_header(file) else found


def _head(file: TextFile) -> list[Row]:
    if head := list(islice(Rows(file), 30)):
        return head
    raise file.error("the file is empty", 1)


def _draft(file: TextFile, options: Options, kinds: fleet.Fleet | None, times: Times) -> Draft:
    if module := format_of(file):
        return module.read(Rows(file, options.decimal), options)
    if header := places.find_header(file):
        return places.read(file, header, options, kinds, times)
    for row in (head := _head(file)):
        if cause := unsupported(" ".join(row.cells)):
            raise file.error(cause, row.line)
    known = (
        "Chao, TOPTW, VRPLIB, OPLib, Bolduc or .cri, or a CSV whose header names columns such as id, x, y and profit"
    )
    raise file.error(f"unknown format: expected {known}", head[0].line)


def benchmark_text(instance: Instance) -> str:
    """A generated or derived instance, in the usual format of its problem, or with rules in VRPLIB's."""
    return writer_of(instance).write(instance)


def writer_of(instance: Instance) -> ModuleType:
    return tsplib if instance.rules else {"top": chao, "cptp": tsplib, "vrppfcc": bolduc}[instance.problem]
