"""The release number, and hashes of source code that tell two solvers apart."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

__version__ = "0.1.0"

PACKAGE = Path(__file__).parent


def source_hash(files: Iterable[Path]) -> str:
    """A hash of the files' text that ignores their location and their line ends."""
    digest = hashlib.sha256()
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


@cache
def solver_version() -> str:
    return f"{__version__}+{source_hash(PACKAGE.rglob('*.py'))}"
