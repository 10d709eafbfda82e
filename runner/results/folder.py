"""The rest of a results folder: its lock, its provenance, the instances' maps, and routes that beat a best value."""

import json
import platform
import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock, Timeout

from runner.files import replace_file, writing
from runner.route_map import layout
from runner.study.cases import Case
from runner.study.config import Config, to_json
from vrpp import InputError
from vrpp.formats.solutions import as_sol


def command_line() -> str:
    return shlex.join(["vrpp-bench", *sys.argv[1:]])


def file_name(name: str) -> str:
    return re.sub(r"[^\w.=+-]+", "_", name).strip(".")[:120] or "_"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The operating system holds the lock, and drops it when the driver dies in any way."""
    lock = FileLock(folder / ".lock", timeout=0)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            cause = "the folder is locked: another `vrpp-bench run` is already using it; wait, or choose another --out"
            raise InputError(cause, folder) from None
    try:
        yield
    finally:
        lock.release()


def write_provenance(folder: Path, config: Config, cases: Sequence[Case], versions: dict[str, str]) -> None:
    """One file for each command that ran something."""
    now = datetime.now(UTC)
    record = {
        "command": command_line(),
        "directory": str(Path.cwd()),
        "started": now.isoformat(timespec="seconds"),
        "python": platform.python_version(),
        "platform": platform.platform(),
        "solver_versions": versions,
        "config": {
            "name": config.name,
            "instances": [source.model_dump(exclude_defaults=True) for source in config.sources],
            "seeds": config.seeds if config.seeds != list(range(1, len(config.seeds) + 1)) else len(config.seeds),
            "algorithms": [
                {"name": solver.algorithm, "label": solver.label, **json.loads(to_json(solver.parameters))}
                for solver in config.solvers
            ],
        },
        "fingerprints": [f"{case.name} {case.instance.fingerprint}" for case in cases],
        "packages": dict(sorted((each.name, each.version) for each in distributions() if each.name)),
    }
    text = yaml.safe_dump(record, sort_keys=False, width=1000)
    replace_file(folder / "provenance" / f"{now:%Y%m%dT%H%M%S.%f}.yaml", text.encode(), staging=folder)


def write_maps(folder: Path, cases: Sequence[Case]) -> None:
    """Keep what a route map needs, so that a report does not depend on the instance files."""
    for case in cases:
        path = folder / "maps" / f"{case.instance.fingerprint}.json"
        if case.instance.coords is not None and not path.exists():
            replace_file(path, json.dumps(layout(case.instance)).encode(), staging=folder)


def write_improvement(folder: Path, row: dict[str, Any]) -> None:
    name = file_name(f"{row['instance']}-{row['objective']:.4f}")
    replace_file(folder / "improved" / f"{name}.sol", as_sol(row["routes"], row["objective"]).encode(), staging=folder)
