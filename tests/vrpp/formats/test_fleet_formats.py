"""The formats of the sets for fleets."""

import math

import pytest

import vrpp
from runner import catalog
from tests.helpers import sample
from vrpp.formats.solutions import read_solution

LI_LIM = "2\t10\t1\n0 0 0 0 0 99 0 0 0\n1 3 0 -4 0 50 1 2 0\n2 3 4 4 0 50 1 0 1\n"
NODES = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nVEHICLES: 2\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n3 2 0\n"
NODES += "DEMAND_SECTION\n1 0\n2 4\n3 4\nCAPACITY: 5\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 99\n2 5 50\n3 0 50\n"
GVRP = f"TYPE: GVRP\n{NODES}MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3\n"
SDVRPTW = f"TYPE: SDVRPTW\nVEHICLES_MAX_DURATION: 9\n{NODES}{WINDOWS}VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2 3\n"
MTVRPTW = f"TYPE: MTVRPTWR\n{NODES}{WINDOWS}RELEASE_TIME_SECTION\n1 0\n2 0\n3 7\n"
MTVRPTW += "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n"


def test_li_and_lim(write):
    instance = vrpp.read(write("a", LI_LIM))
    assert (instance.pairs, instance.required, instance.demands.tolist()) == (((2, 1),), (1, 2), [0, 0, 4])
    assert (vrpp.check(instance, [[2, 1]]).objective, instance.vehicles, instance.limit) == (12, 2, 10)


def test_one_of_each_group(write):
    instance = vrpp.read(write("a", GVRP.replace("2 1 1", "2 0 1")))
    assert [vrpp.check(instance, each).feasible for each in ([], [[1]], [[1], [2]])] == [False, True, False]
    assert vrpp.check(instance, [[1]]).objective == 2


def test_allowed_clients_are_skills_and_the_max_duration_is_a_shift(write):
    instance = vrpp.read(write("a", SDVRPTW))
    assert [vrpp.check(instance, each).feasible for each in ([[1], [2]], [[2], [1]], [[1], []])] == [True, False, False]
    assert (vrpp.check(instance, [[1], [2]]).objective, instance.fleet[0].shift) == (pytest.approx(6.828), 9)


def test_reloads_and_release_times(write):
    instance = vrpp.read(write("a", MTVRPTW))
    (route,) = vrpp.check(instance, [[1, 0, 2]]).routes
    assert (route.faults, route.distance, route.schedule[2].departure) == ([], pytest.approx(6.8), 7)
    assert instance.fleet[0].trips == math.inf
    assert vrpp.read(write("a", f"VEHICLES_MAX_RELOADS: 1\n{MTVRPTW}")).fleet[0].trips == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LI_LIM.replace("-4", "-5"), "line 3: node 1 and its partner 2 must name each other"),
        (LI_LIM.replace("\t1\n", "\t2\n"), "line 1: the speed is 1"),
        (SDVRPTW.replace("2 2 3\n", "2 2 4\n"), "the client 4 is not a node"),
        (SDVRPTW.replace("2 2 3\n", ""), "needs a row for each of 2 vehicles"),
        (MTVRPTW.replace("1 1\n2 1\n", "1 1\n2 2\n"), "can reload only at the depot where it starts"),
        (f"{GVRP}VEHICLES_BREAKS_SECTION\n1 5 6\n2\n", "each break needs"),
    ],
)
def test_errors(write, text, message):
    with pytest.raises(vrpp.InputError, match=message):
        vrpp.read(write("a", text))


@pytest.mark.parametrize("name", ["gvrp", "sdvrptw", "mtvrptw"])
def test_the_published_solutions_check_at_their_values(shared, name):
    for entry in sample([each for each in catalog.entries().values() if name in each.sets]):
        instance = entry.read(file := shared / "instances" / entry.file)
        score = vrpp.check(instance, read_solution(file.with_suffix(".sol"), instance).routes)
        assert (score.violations, score.objective) == ([], pytest.approx(entry.best, abs=1e-6)), entry.name
