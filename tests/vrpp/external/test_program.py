"""Solvers that are programs."""

import gc
import json
import shlex
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrpp
from tests.helpers import wait_for
from vrpp.external.outcome import Failure
from vrpp.external.output_parser import OutputParser
from vrpp.external.process.tree import ProcessTree
from vrpp.external.program import Program
from vrpp.external.program_run import ProgramRun
from vrpp.formats.anonymise import anonymous_copy, as_json

TOP = vrpp.Instance.top([(0, 0), (1, 0), (2, 0), (3, 0), (99, 0)], [0, 1, 2, 4, 8], 2, 10)
ROGUE = shlex.join([sys.executable, "-S", str(Path(__file__).parents[2] / "rogue.py")])
OPLIB = """a280 from the library
NAME : a280
COMMENT : the optimum is 147
# a280
TYPE : OP
DIMENSION : 3
COST_LIMIT : 9
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 0 # of a280
3 0 4
NODE_SCORE_SECTION
1 0
2 5
3 6
"""


def solve(words, instance=TOP, time_limit=0.6, **parameters):
    return vrpp.solve(instance, "command", 7, time_limit, run=f"{ROGUE} {words}", **parameters)


def test_each_answer_is_stamped_and_checked():
    result = solve("improves", time_limit=30)
    assert (result.routes, result.objective, result.stop_reason) == ([[1, 2]], 3, "returned")
    assert [objective for _, objective in result.trace] == [1, 3]
    assert 0.08 < result.best_cpu_s <= result.cpu_s


@pytest.mark.parametrize(
    ("words", "routes", "reason"),
    [
        ("answers-then-crashes", [[1]], "crashed"),
        ("answers-then-spins", [[1]], "time_limit"),
        ("floods", [[1]], "time_limit hung"),
        ("floods-routes", [[1]], "time_limit hung"),
        ("stops-half-way", [[2]], "returned"),
        ("cheats-once", [[1]], "returned"),
        ("writes-json {solution}", [[2, 1]], "returned"),
        ("writes-then-spins {solution}", [[2]], "time_limit"),
    ],
)
def test_the_best_whole_answer_in_time_counts(words, routes, reason):
    result = solve(words)
    assert (result.routes, result.stop_reason in reason.split()) == (routes, True)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("crashes", "crashed", "(?s)SIGSEGV.*about to fall"),
        ("is-killed", "crashed", "SIGKILL"),
        ("exits", "error", "(?s)status 1.*no licence"),
        ("does-nothing", "error", "ended, with no answer"),
        ("hangs", "timeout", "hung past its time limit of 0.6 s"),
        ("is-late {time_limit}", "timeout", "no answer"),
        ("fills-the-disk", "error", "File too large"),
        ("cheats", None, "over the limit"),
        ("garbles", None, "'two', which is not a customer"),
    ],
)
def test_a_program_without_an_answer_fails_with_its_last_words(words, status, message):
    with pytest.raises(Failure if status else vrpp.Infeasible, match=message) as failure:
        solve(words)
    assert getattr(failure.value, "status", None) == status


@pytest.mark.parametrize(("words", "reason"), [("forks-a-worker", "time_limit"), ("leaves-a-daemon", "returned")])
def test_children_are_charged_and_none_survives(tmp_path, words, reason):
    assert solve(f"{words} {tmp_path}/pid").stop_reason == reason
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def test_the_callers_heap_is_not_collected_while_a_program_runs():
    heap, is_collectable = [[]], []

    def look(_):
        is_collectable.append(any(each is heap for each in gc.get_objects()))

    solve("improves", time_limit=30, on_progress=look)
    assert set(is_collectable) == {False}
    look(None)
    assert is_collectable[-1]


@pytest.mark.parametrize("memory_mb", [None, 100])
def test_memory_is_measured_and_capped(memory_mb):
    parameters = {"run": f"{ROGUE} hoards", "time_limit": 30}
    with ProgramRun(Program.find(parameters, Path.cwd()), TOP, None, 1, parameters, memory_mb) as program_run:
        list(program_run.follow())
    if memory_mb:
        with pytest.raises(Failure, match="over its limit of 100 MB"):
            program_run.result()
    else:
        assert (program_run.result().routes, 300 < program_run.monitor.tree.peak_mb < 350) == ([[1]], True)


def test_placeholders_are_filled_in_without_a_shell():
    words = "shows {instance} {seed} -t={time_limit} {vehicles} {alpha} '$HOME {{x}}'"
    shown = r"\['7', '-t=9', '3', 'a; b', '\$HOME {x}'\] \['instance.txt'\] n 5\nm 3\n"
    with pytest.raises(Failure, match=shown):
        solve(words, vrpp.generate("top", 3, vehicles=3), 9, alpha="a; b")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "needs `run`"),
        ({"run": "./nothing"}, "there is no program './nothing'"),
        ({"run": "./plain"}, "not executable"),
        ({"run": "sh 'open"}, "no closing quotation"),
        ({"run": "sh x > log"}, "not given to a shell"),
        ({"run": "sh {instnace}"}, "did you mean 'instance'"),
        ({"run": "sh", "alpha": 1}, "would not reach the program"),
        ({"run": "sh", "files": "*.dat"}, "must match files"),
    ],
)
def test_a_bad_command_is_refused(tmp_path, write, parameters, message):
    write("plain", "")
    with pytest.raises(vrpp.InputError, match=message):
        Program.find(parameters, tmp_path)


def test_its_part_has_every_file_that_the_command_names(tmp_path, write):
    parameters = {"run": "sh bin/solver.sh --tuning=tuning.ini {seed} .", "files": ["tables"]}
    versions = set()
    for content in ("", "edited"):
        for name in ("unrelated", "bin/solver.sh", "tuning.ini", "tables/a"):
            write(name, content)
            if content:
                versions.add((program := Program.find(parameters, tmp_path)).part.digest)
    assert (len(versions), program.part.files) == (4, ("bin/solver.sh", "tables/a", "tuning.ini"))


@given(st.lists(st.integers(0, 120)))
def test_output_may_break_anywhere(cuts):
    text = b"\xef\xbb\xbfRoute #1: 1 2\r\n[debug]\nsearching 5 %\rroute 2 : 3\nCost: 7.0 (new best)\n"
    text += b"Route #1: 4\nRoute #1: [0, 2, 0]\nCost -2\nCost 0\n"
    output, edges = OutputParser(TOP), [0, *sorted(cuts), len(text)]
    found = [each for start, end in zip(edges, edges[1:], strict=False) for each in output.feed(text[start:end])]
    assert found == [[[1, 2], [3]], [[2]], []]


def test_a_neutral_copy_keeps_the_numbers_and_the_format_but_no_name(write):
    path = write("a280.oplib", OPLIB.encode("utf-16"))
    copy = anonymous_copy(path, vrpp.read(path), {})
    assert (copy.suffix, copy.lacks) == (".oplib", ())
    assert copy.content.startswith(b"NAME : instance\nCOMMENT : instance\nTYPE : OP\n")
    assert b"280" not in copy.content
    options = {"vehicles": 2, "limit": vrpp.read(path).limit}  # the limit only repeats the file's
    assert anonymous_copy(path, vrpp.read(path, **options), options).lacks == ("vehicles",)


def test_an_altered_instance_is_written_anew(write):
    path = write("p1.2.a", "n 3\nm 2\ntmax 9\n0 0 0\n1 1 5\n2 2 0\n")
    assert anonymous_copy(path, vrpp.read(path, vehicles=1), {}) == (
        "",
        b"n 3\nm 1\ntmax 9\n0 0 0\n1 1 5\n2 2 0\n",
        (),
    )


def test_the_json_form_is_complete_and_has_no_names():
    instance = vrpp.Instance.cptp([(0, 0), (1, 1)], [0, 5], [0, 2], 1, 3, rounding="up", ids=["Oslo", "Bergen"])
    record = json.loads(json.dumps(as_json(instance)))
    assert (record["matrix"], record["demands"], record["limit"]) == ([[0, 2], [2, 0]], [0, 2], 3)
    assert "Oslo" not in str(record)


BURNS = [sys.executable, "-Sc", "import time\nwhile time.process_time() < 0.1: pass\ninput()"]


def test_a_sample_after_the_exit_has_all_the_time():
    tree = ProcessTree(BURNS, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    tree.process.wait()
    tree.sample()
    sampled_s = tree.cpu_s
    tree.stop()
    assert sampled_s == tree.cpu_s >= 0.1


def test_a_process_that_is_reaped_during_a_sample_keeps_its_time(monkeypatch):
    """The reaper is read while it has no ended child, and the child is gone by the time that it is read."""
    tree, read_times = ProcessTree(BURNS, stdin=subprocess.PIPE), psutil.Process.cpu_times
    (reaper,) = wait_for(psutil.Process(tree.process.pid).children)
    wait_for(reaper.children)

    def read_and_then_end(process):
        times = read_times(process)
        if not tree.process.stdin.closed:
            tree.process.communicate(b"\n")
        return times

    monkeypatch.setattr(psutil.Process, "cpu_times", read_and_then_end)
    tree.sample()
    assert tree.cpu_s >= 0.1
    tree.stop()
