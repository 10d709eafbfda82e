"""Rules in files: tables of places and of the fleet, the benchmark formats, and solutions with their vehicles."""

import itertools
import json
import math

import pytest
from hypothesis import given

import vrpp
from tests.vrpp.formats.samples import BOLDUC, CPTP, CRI, DAY, PCVRPTW, PLACES, TOPTW
from tests.vrpp.formats.test_read import EDITS, HABITS, edited, fuzz
from vrpp.formats import benchmark_text
from vrpp.formats.anonymise import as_json
from vrpp.formats.solutions import as_csv, as_record, as_sol, read_solution
from vrpp.generator import RULES
from vrpp.solution.checker import per_vehicle

KINDS = """name,count,start,end,limit,capacity,fixed cost,distance cost,open,close
=Bike,2,,open,1:30,4,,0.5,8:00,12:15
Van,,Malmö,Dépôt,,,12.5,,,
"""


@pytest.mark.parametrize("habit", HABITS)
def test_a_fleet_table_takes_its_blanks_from_the_options(write, habit):
    instance = vrpp.read(write("p", PLACES), fleet=write("f", HABITS[habit](KINDS)), capacity=9)
    expected = [(2, 0, -1, 90, 4, 0, 0.5, 480, 735), (1, 2, 0, math.inf, 9, 12.5, 1, 0, math.inf)]
    assert [(kind.count, *kind.traits) for kind in instance.fleet] == expected
    assert (instance.problem, instance.customers, instance.clock) == ("cptp", [1], True)


def test_the_first_row_is_a_customer_if_every_vehicle_starts_elsewhere(write):
    instance = vrpp.read(write("p", "id,x,y,profit\na,0,0,5\nb,1,0,\n"), fleet=write("f", "start,limit\nb,9\n"))
    assert (instance.problem, instance.customers, instance.rules) == ("top", [0], [])


def test_the_top_leaves_out_a_fleets_costs_with_a_warning(write):
    with pytest.warns(vrpp.InputWarning, match="the TOP has no costs"):
        assert vrpp.read(write("p", PLACES), fleet=write("f", KINDS), problem="top").fleet[1].fixed_cost == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Malmö", "Malmo", "line 3: unknown start: 'Malmo'; did you mean 'Malmö'"),
        (",2,", ",1.5,", "line 2: vehicle type 1: count must be a whole number"),
        ("12:15", "7:00", "line 2: .* before it opens"),
        ("12:15", "12", "line 2: close '12' stands among clock times"),
        ("capacity", "capacty", "line 1: unknown column 'capacty'; did you mean 'capacity'"),
        ("Van", "=Bike", "line 3: .* more than once"),
    ],
)
def test_errors_in_a_fleet_name_its_file_and_line(write, old, new, message):
    with pytest.raises(vrpp.InputError, match=f"fleet.csv, {message}"):
        vrpp.read(write("p", PLACES), fleet=write("fleet.csv", KINDS.replace(old, new)))


@pytest.mark.filterwarnings("ignore::vrpp.InputWarning")
@fuzz
@given(edits=EDITS)
def test_any_damage_to_a_fleet_gives_a_valid_one_or_our_error(write, edits):
    try:
        instance = vrpp.read(write("p", PLACES), fleet=write("f", edited(KINDS, edits)))
    except vrpp.InputError as error:
        assert error.file
    else:
        assert all(kind.count and kind.open <= kind.close for kind in instance.fleet)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("9:30", 570), ("09:30:30", 570.5), ("9h30", 570), ("9 am", 540), ("12:05 AM", 5), ("570", 570)],
)
def test_clock_times_are_minutes(write, text, minutes):
    instance = vrpp.read(write("p", DAY.replace("9:30", text)), vehicles=1)
    assert instance.windows.tolist() == [[480, 1020], [minutes, 600], [0, math.inf]]
    assert (instance.problem, instance.required) == ("top", (1,))


def test_clock_times_beside_kilometres_need_a_speed(write):
    with pytest.raises(vrpp.InputError, match="distances are in kilometres; give --speed"):
        vrpp.read(write("p", DAY.replace("x,y", "lat,lon")), vehicles=1)


@pytest.mark.parametrize("text", [TOPTW, TOPTW.replace("1\n0 50", "1 0\n50"), TOPTW.replace("1\n0 50", "1 0 50")])
def test_a_toptw_file(write, text):
    instance = vrpp.read(write("a", text), vehicles=2)
    assert instance.windows.tolist() == [[0, 100], [10, 20], [30, 40]]
    assert (instance.service.tolist(), instance.prizes.tolist(), instance.limit) == ([0, 5, 5], [0, 10, 20], math.inf)


def test_vrplib_with_windows_and_vehicles(write):
    instance = vrpp.read(write("a", PCVRPTW))
    assert [(kind.count, kind.start, kind.capacity, kind.fixed_cost) for kind in instance.fleet] == [
        (2, 0, 5, 1.5),
        (1, 1, 9, 1.5),
    ]
    assert (instance.problem, instance.service.tolist(), instance.shift(instance.fleet[1])) == (
        "vrppfcc",
        [0, 0, 2, 2],
        (5, 60),
    )
    assert {kind.capacity for kind in vrpp.read(write("a", PCVRPTW), capacity=7).fleet} == {7}
    with pytest.raises(vrpp.InputError, match="several depots; say which vehicle starts where"):
        vrpp.read(write("b", CPTP.replace("1\n-1", "1\n2\n-1")))


def test_differing_trucks_make_a_mixed_fleet(write):
    instance = vrpp.read(write("a", BOLDUC.replace("2 9 12.00", "2 10 15.00")))
    assert [(kind.capacity, kind.fixed_cost) for kind in instance.fleet] == [(9, 12), (10, 15)]


def test_a_cri_file_is_a_cptp_unless_it_or_the_user_says_otherwise(write):
    with pytest.warns(vrpp.InputWarning, match="line 4: read as a CPTP, which leaves out MAXTIME"):
        assert vrpp.read(write("a", CRI)).rules == []
    asked, stated = vrpp.read(write("a", CRI), problem="top"), vrpp.read(write("b", CRI.replace("TIME", "DURATION")))
    assert asked.fingerprint == stated.fingerprint
    assert (asked.problem, asked.limit, asked.fleet[0].capacity, asked.service[1]) == ("top", 1, 9, 7)


# A town is written as a table, which is read with options. tests/vrpp/rules/test_streets.py reads it back.
ON_PLACES = [rule for rule in RULES if rule != "streets"]
NEARLY_ALL = [[rule for rule in ON_PLACES if rule != other] for other in ("days", "trips")]


@pytest.mark.parametrize("problem", ["top", "cptp", "vrppfcc"])
@pytest.mark.parametrize("rules", [*itertools.combinations(ON_PLACES, 1), *NEARLY_ALL], ids="+".join)
def test_generated_rules_survive_their_file(write, problem, rules):
    instance = vrpp.generate(problem, 30, seed=5, vehicles=5, rules=rules)
    assert instance.rules
    assert vrpp.read(write("a", benchmark_text(instance))).fingerprint == instance.fingerprint
    assert len(json.loads(json.dumps(as_json(instance), allow_nan=False))["fleet"]) == len(instance.fleet)


@pytest.mark.parametrize("form", ["sol", "csv", "json"])
def test_a_solution_keeps_a_vehicle_that_is_not_the_best(write, form):
    instance = vrpp.read(
        write("p", PLACES), fleet=write("f", "name,capacity,fixed cost\nVan,9,1\n=Bus,20,5\nCar,4,0\n")
    )
    score = vrpp.check(instance, [[2]], ["=Bus"])
    texts = {"csv": as_csv(instance, score), "json": json.dumps(as_record(instance, score))}
    stated = read_solution(write("s", texts.get(form) or as_sol(per_vehicle(instance, score), 0)), instance)
    assert vrpp.check(instance, stated.routes, stated.vehicles) == score
