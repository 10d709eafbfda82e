"""Hotels and days in tables, options, benchmark files and plans."""

import json

import pytest

import vrpp

PLACES = """name,x (km),y (km),score,visit (min),open,close,hotel
Home,0,0,,,8:00,18:00,
Abbey,60,0,10,120,9:00,17:00,
Inn,150,0,,,,,yes
Cave,200,0,30,180,10:00,16:00,
Lodge,0,90,,,,,yes
"""
PLAIN = "name,x,y,score,hotel\nHome,0,0,,\nAbbey,4,0,1,\nInn,10,0,,x\nCave,13,0,2,\n"
OPHS = "4\t1\t2\n30\n10\t16\t\n\n0 0 0\n0 0 0\n10 0 0\n4 0 1\n13 0 2\n----------\n"


@pytest.mark.parametrize(
    "days", ["3x6h", "360,360,360", "6h; 6:00; 6,0h", ["2 x 6 h", "360 min"], [360, 360, 360], "3×360", "6h, 6h, 6h"]
)
def test_days_are_read_however_they_are_typed(write, days):
    instance = vrpp.read(write("trip.csv", PLACES), vehicles=1, speed=60, days=days)
    assert (instance.fleet[0].days, instance.hotels) == ((360, 360, 360), (2, 4))
    assert instance.windows_of(3) == ((600, 960), (2040, 2400), (3480, 3840))
    assert instance.windows_of(0) == ((480, 1080),)


def test_a_fleet_has_days_in_any_unit(write):
    fleet = write("fleet.csv", 'name,days (h),limit\nVan,"6,6",\nBike,3x90 min,\nCart,,45\n')
    instance = vrpp.read(write("trip.csv", PLACES), fleet=fleet, speed=60)
    assert [each.days for each in instance.fleet] == [(360, 360), (90, 90, 90), ()]
    by_distance = vrpp.read(write("far.csv", PLAIN.replace("x,y", "x (m),y (m)")), vehicles=1, days="2x0.01 km")
    assert by_distance.fleet[0].days == (10, 10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": "3"}, "may be a number of days, or the limit of one; give --days 3xLIMIT"),
        ({"days": 3}, "may be a number of days"),
        ({"days": "8,8"}, "--days 8 may be hours or minutes"),
        ({"days": "7,5h"}, "with a point as the decimal mark"),
        ({"days": "Mon-Fri"}, "days takes the limit of each day"),
        ({"days": "999999999x8h"}, "at most 366 days"),
        ({"limit": 480}, "line 1: there are hotels, but no days"),
        ({"days": "2x8h", "hotel": "Abey"}, "did you mean 'Abbey'"),
    ],
)
def test_days_that_are_unclear_stop(write, options, message):
    with pytest.raises(vrpp.InputError, match=message):
        vrpp.read(write("trip.csv", PLACES), vehicles=1, speed=60, **options)


@pytest.mark.parametrize("suffix", ["csv", "json", "sol"])
def test_a_plan_has_its_nights_and_reads_back(cli, write, tmp_path, suffix):
    file, plan = write("trip.csv", PLACES), tmp_path / f"plan.{suffix}"
    options = ["--vehicles", 1, "--speed", 60, "--days", "3x5h", "--param", "max_iterations=50"]
    shown = cli("solve", file, *options, "--output", plan, "--plot", tmp_path / "plan.png").stdout
    assert "Day 2: travel and visits 4 h 40 min of 5 h\n  Inn > Cave > Inn" in shown
    assert "10:00 +1" in shown
    assert cli("check", file, plan, *options[:6]).stdout.startswith(shown[: shown.index("(maximised)")])
    if suffix == "csv":
        assert plan.read_text().startswith("route,stop,day,row,id,")
        assert ",2,3,Cave," in plan.read_text()
    if suffix == "json":
        assert [day["path"] for day in json.loads(plan.read_text())["days"][0]][1] == [2, 3, 2]


def test_a_first_day_in_place_reads_back(cli, write):
    plan = write("plan.sol", "Route #1: 0 1\n")
    assert "Day 2" in cli("check", write("trip.csv", PLAIN), plan, "--vehicles", 1, "--days", "0,8").stdout


def test_a_junction_can_be_a_hotel(write):
    streets = write("streets.csv", "from,to,length,profit\nA,B,10,1\nB,C,5,7\n")
    instance = vrpp.read(streets, start="A", vehicles=1, days="3x10", hotel="B")
    assert vrpp.solve(instance, max_iterations=50).objective == 8


def test_divsalars_files_are_read(write):
    instance = vrpp.read(write("file", OPHS))
    assert (instance.hotels, instance.end, instance.limit, instance.fleet[0].days) == ((2,), 1, 30, (10.0001, 16.0001))
    assert vrpp.check(instance, [[3, 2, 4]]).feasible
    with pytest.raises(vrpp.InputError, match="line 3: expected the limits of 2 days, found 1"):
        vrpp.read(write("file", OPHS.replace("\t16", "")))
