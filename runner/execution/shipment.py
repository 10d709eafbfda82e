"""The code of a study, copied as it starts. Every node runs this copy, whatever it has installed itself."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import runner
from runner.files import writing
from vrpp import InputError
from vrpp.external.source import Part, combined_digest, part_at, parts_of
from vrpp.parameters import BUILT_IN, PEERS
from vrpp.version import PACKAGE, solver_version

LARGEST_MB = 100


class Shipment:
    def __init__(self, algorithms: Iterable[str], import_paths: list[str]) -> None:
        self._import_paths = import_paths
        self._parts = {name: parts_of(name.partition(":")[0]) if ":" in name else [] for name in set(algorithms)}
        self.versions = {name: version_of(name, parts) for name, parts in self._parts.items()}
        """The release and a hash of our source, and then a peer's release or the hashes of a solver's parts."""

    def manifest(self) -> dict[str, Any]:
        """What a node needs to know in order to load each solver, in plain types."""
        parts = {name: [tuple(part) for part in parts] for name, parts in self._parts.items()}
        return {"versions": self.versions, "parts": parts, "import_paths": self._import_paths}

    @contextmanager
    def packed(self, travels: bool) -> Iterator[Path]:
        """A package with a name of its own, which holds `vrpp`, `runner` and `solvers`."""
        theirs = self._fitting(travels)
        ours = [part_at(PACKAGE), part_at(Path(runner.__file__).parent)]
        with tempfile.TemporaryDirectory(prefix="vrpp-code-") as temp:
            root = Path(temp, f"vrpp_code_{combined_digest(ours + theirs)}")
            with writing(root):
                for folder, parts in ((root, ours), (root / "solvers", theirs)):
                    for part in parts:
                        for file in part.files:
                            if not file.startswith("runner/bundled/"):
                                (folder / file).parent.mkdir(parents=True, exist_ok=True)
                                shutil.copyfile(Path(part.folder, file), folder / file)
                # Ray reuses an earlier upload with the same content, whatever the name of its folder.
                (root / "__init__.py").write_text(f"# {root.name}\n")
            yield root

    def _fitting(self, travels: bool) -> list[Part]:
        """A part that is too large stays behind, if the nodes can be expected to have it."""
        fitting, room = [], LARGEST_MB * 1e6
        for part in sorted({part for parts in self._parts.values() for part in parts}):
            sizes = {file: Path(part.folder, file).stat().st_size for file in part.files}
            if (size := sum(sizes.values())) <= room:
                fitting.append(part)
                room -= size
            elif travels and not part.is_installed:
                largest = max(sizes, key=sizes.__getitem__)
                raise InputError(
                    f"the solver's {part.name!r} is too large to send to the nodes: it has {size / 1e6:,.0f} MB, and "
                    f"all code together may have {LARGEST_MB} MB. This is its largest file, of "
                    f"{sizes[largest] / 1e6:,.0f} MB; move it out, or install the solver on every node",
                    Path(part.folder, largest),
                )
        return fitting


def version_of(algorithm: str, parts: list[Part]) -> str:
    if algorithm in BUILT_IN:
        return solver_version()
    if algorithm in PEERS:
        return f"{solver_version()}+{algorithm}-{version(algorithm)}"
    return f"{solver_version()}+{combined_digest(parts)}"
