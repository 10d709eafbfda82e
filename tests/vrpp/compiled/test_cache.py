"""Compiled code is reused where it is valid, and nowhere else."""

import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace

import pytest
from numba.core.codegen import get_host_cpu_features

import vrpp
from vrpp.algorithms.parameters import BUILT_IN
from vrpp.builds import CHAINS, GENERAL, builds_for
from vrpp.cache import writable_folder
from vrpp.compiled.folders import BASELINE, PREBUILT
from vrpp.compiled.jit import ENTRIES
from vrpp.compiled.rng import below, new_rng
from vrpp.version import PACKAGE


@pytest.fixture
def run_in_copy(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "vrpp", ignore=shutil.ignore_patterns("__pycache__"))
    env = {**os.environ, "VRPP_CACHE_DIR": str(tmp_path)}
    return lambda script: subprocess.check_output([sys.executable, "-Bc", script], cwd=tmp_path, env=env, text=True)


def test_an_edit_to_any_kernel_file_changes_the_cache_folder_of_its_algorithm(run_in_copy):
    """A kernel file is any that uses the compiler, wherever it lies."""
    uses = re.compile(r"import numba|from numba|@(entry|kernel|inline)\b|from vrpp.compiled.* import")
    files = [str(file.relative_to(PACKAGE.parent)) for file in PACKAGE.rglob("*.py") if uses.search(file.read_text())]
    files.remove("vrpp/builds.py")  # which only fills the cache
    files.append("vrpp/algorithms/incumbent.py")  # whose comparison a kernel inlines
    script = f"""
from vrpp.compiled.folders import GROUPS, cache_folder
for name in ["vrpp/errors.py", *{files}]:
    with open(name, "a") as file:
        file.write("# edited\\n")
    cache_folder.cache_clear()
    print(*(cache_folder(group) for group in ("hybrid", "exact", "paper")))
"""
    folders = [line.split() for line in run_in_copy(script).splitlines()]
    for name, before, after in zip(files, folders, folders[1:], strict=False):
        own = ["/hybrid/" in name, "/exact/" in name, "/local_search/" in name or "/uhgs/" in name]
        assert [old != new for old, new in zip(before, after, strict=True)] == (own if any(own) else [True] * 3), name
    assert len(files) > 30


def test_the_code_of_a_wheel_is_used_only_where_it_fits(tmp_path):
    def misses(cache, **env):
        script = "from vrpp.compiled.rng import *; print(below(new_rng(1), 99), len(below.stats.cache_misses))"
        env = {**os.environ, "VRPP_CACHE_DIR": str(tmp_path / cache), "PYTHONPATH": str(tmp_path), **env}
        drawn, count = subprocess.check_output([sys.executable, "-c", script], env=env).split()
        assert int(drawn) == below(new_rng(1), 99)
        return int(count)

    assert misses("built", NUMBA_CPU_NAME=BASELINE, NUMBA_CPU_FEATURES="") == 1
    (tmp_path / "built" / "kernels").rename(tmp_path / PREBUILT)
    assert misses("fits") == (platform.machine() == "x86_64" and "+avx2" not in get_host_cpu_features())
    assert misses("other flags", NUMBA_OPT="1") == 1
    assert misses("lesser processor", NUMBA_CPU_FEATURES="-avx2") == (platform.machine() == "x86_64")


def test_compile_leaves_nothing_to_compile(cli):
    assert cli("compile").stderr.count("Ready after") == len(CHAINS)
    kinds = [vrpp.generate("top", size, rules=rules) for size in (9, 999) for rules in ([], ["fleet"], ["windows"])]
    kinds.append(vrpp.generate("top", 1000, rules=["quota"]))
    kinds += [replace(each, matrix=each.distances()) for each in kinds]
    needed = {build for algorithm in BUILT_IN for each in kinds for build in builds_for(algorithm, each)}
    assert needed | {GENERAL} == set(sum(CHAINS, ()))
    assert not any(vrpp.needs_compiling(algorithm, each) for algorithm in BUILT_IN for each in kinds)


@pytest.mark.parametrize("rules", [[], ["fleet"]])
def test_a_large_instance_compiles_nothing_during_its_search(rules):
    instance = vrpp.generate("top", 1200, vehicles=2, rules=rules)
    vrpp.warm_up("hybrid", instance=instance)
    before = [len(each.overloads) for each in ENTRIES]
    vrpp.solve(instance, max_iterations=400)
    assert [len(each.overloads) for each in ENTRIES] == before


def test_an_edit_to_a_callee_in_another_file_reaches_its_caller(run_in_copy, write):
    """Numba by itself would load the caller from its cache, with the old callee in it."""
    caller = "from vrpp.algorithms.callee import value\n@entry\ndef call(): return value()"
    write("vrpp/algorithms/hybrid/caller.py", f"from vrpp.compiled.jit import entry\n{caller}")
    script = "from vrpp.algorithms.hybrid.caller import call; print(call(), len(call.stats.cache_hits))"
    said = []
    for value in (1, 1, 2):
        write(
            "vrpp/algorithms/callee.py", f"from vrpp.compiled.jit import kernel\n@kernel\ndef value(): return {value}"
        )
        said.append(run_in_copy(script).strip())
    assert said == ["1 0", "1 1", "2 0"]


def test_compiled_code_serves_every_copy_of_the_source_but_no_other_processor(tmp_path):
    vrpp.warm_up("ms-ls")
    shutil.copytree(vrpp.version.PACKAGE, tmp_path / "vrpp", copy_function=shutil.copyfile)
    script = """
import vrpp
if not vrpp.needs_compiling("ms-ls"):
    vrpp.warm_up("ms-ls")
    from vrpp.compiled.jit import ENTRIES
    print(vrpp.__file__, sum(len(entry.stats.cache_misses) for entry in ENTRIES))
"""

    def said(**env):
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env={**os.environ, **env}).split()

    assert said() == [bytes(tmp_path / "vrpp" / "__init__.py"), b"0"]
    assert said(NUMBA_CPU_NAME="generic") == said(NUMBA_CPU_FEATURES="+sse2") == []


def test_with_a_read_only_home_the_second_process_compiles_nothing(tmp_path, write):
    """Root may write anywhere, but not below a file."""
    env = {**os.environ, "VRPP_CACHE_DIR": str(write("home", "") / "cache"), "TMPDIR": str(tmp_path)}
    script = "from vrpp.compiled.rng import *; below(new_rng(1), 5); print(len(below.stats.cache_misses))"
    assert [subprocess.check_output([sys.executable, "-c", script], env=env).strip() for _ in range(2)] == [b"1", b"0"]


@pytest.fixture
def read_only_cache(tmp_path, write, monkeypatch):
    write("cache/kernels/hybrid/code", "compiled")
    monkeypatch.setenv("VRPP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    temporary_file = tempfile.TemporaryFile

    def refuse_the_cache(dir):
        if dir.is_relative_to(tmp_path / "cache"):
            raise PermissionError
        return temporary_file(dir=dir)

    monkeypatch.setattr("tempfile.TemporaryFile", refuse_the_cache)


def test_what_a_read_only_cache_holds_is_used(read_only_cache):
    assert (writable_folder("kernels") / "hybrid" / "code").read_text() == "compiled"


def test_a_temporary_folder_that_others_can_write_to_is_not_used(read_only_cache, write):
    planted = write(f"vrpp-bench-{os.getuid()}/kernels/code", "someone else's")
    planted.parents[1].chmod(0o777)
    assert list(writable_folder("kernels").iterdir()) == []
