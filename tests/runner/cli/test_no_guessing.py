"""A planner's files give the right plan, or a stop that names the option which leads to it."""

import csv
import json

import pytest

from runner.report.render.timeline import lanes_of
from tests.helpers import CASES
from tests.vrpp.formats.test_tables import workbook
from vrpp import check, read

# The file and the flags, and either the objective or a part of the stop. The objectives were worked out on paper.
ROWS = [
    ("twelve-hour-ranges/sights.csv --vehicles 1 --speed 60", "1:00"),
    ("hours-with-words/sights.csv --vehicles 1 --speed 60", 60),
    ("closed-cell/sights.csv --vehicles 1 --speed 60", 30),
    ("weekday-hours/columns.csv --vehicles 1 --speed 60 --date 2026-05-04", 30),
    ("weekday-hours/osm.csv --vehicles 1 --speed 60 --date 2026-05-05", 50),
    ("weekday-hours/columns.csv --vehicles 1 --speed 60", "--date"),
    ("same-name/places.csv --vehicles 1 --speed 60 --limit 60", 55),
    ("no-profit-column/bins.csv --vehicles 1 --speed 60 --limit 40", 3),
    ("position-in-one-cell/sights.csv --vehicles 1 --speed 60 --limit 15", 95),
    ("second-time-column/sights.csv --vehicles 1 --speed 60 --limit 100", "queue"),
    ("repeat-visits/visits.csv --vehicles 1 --speed 60", 100),
    ("repeat-visits/no-ids.csv --vehicles 1 --speed 60", "--repeats"),
    ("repeat-visits/no-ids.csv --vehicles 1 --speed 60 --repeats visits", 100),
    ("no-speed/walk.csv --vehicles 1", "--speed"),
    ("grid-in-metres/controls.csv --vehicles 1 --speed 6 --limit 30", "--unit"),
    ("degrees-as-plane/points.csv --vehicles 1 --speed 60 --limit 25", "--metric"),
    ("replan-cancelled/places.csv --vehicles 1 --speed 60 --limit 60 --initial plan.csv", 70),
    ("visit-past-closing/museum.csv --vehicles 1 --speed 4", 20),
    ("visit-past-closing/museum.csv --vehicles 1 --speed 4 --start-by-close", 90),
    ("shift-with-waiting/places.csv --fleet fleet.csv --speed 30", 50),
    ("first-row-not-depot/sights.csv --vehicles 1 --speed 4 --limit 120", "--start"),
    ("lunch-break/places.csv --fleet fleet.csv --speed 60 --problem top", 100),
    ("second-load/places.csv --fleet fleet.csv --speed 60 --problem top", 90),
    ("second-trip/places.csv --fleet fleet.csv --speed 60 --problem top", 90),
    ("assigned-vehicle/places.csv --fleet fleet.csv --speed 60 --problem top", 60),
    ("fleet-own-position/places.csv --fleet fleet.csv --speed 60 --problem top", 90),
    ("speed-per-vehicle/places.csv --fleet fleet.csv --speed 60 --problem top", 60),
    ("range-with-time/places.csv --fleet fleet.csv --speed 30 --problem top", 50),
    ("pickup-and-delivery/places.csv --fleet fleet.csv --speed 60 --problem top", 60),
    ("replan-under-way/places.csv --vehicles 1 --speed 60 --initial plan.csv --now 9:30", 55),
    ("twelve-hour-ranges/sights.csv --vehicles 1 --speed 60 --unit hours=12h", 80),
    ("second-time-column/sights.csv --vehicles 1 --speed 60 --limit 100 --ignore queue", 80),
    ("repeat-visits/no-ids.csv --vehicles 1 --speed 60 --repeats windows", 60),
    ("grid-in-metres/controls.csv --vehicles 1 --speed 6 --limit 30 --unit easting=m", 50),
    ("degrees-as-plane/points.csv --vehicles 1 --speed 60 --limit 25 --metric great-circle", 40),
    ("first-row-not-depot/sights.csv --vehicles 1 --speed 4 --limit 120 --start Hotel", 20),
    ("first-row-not-depot/sights.csv --vehicles 1 --speed 4 --limit 120 --start 6,0.5", 130),
    ("no-speed/walk.csv --vehicles 1 --speed 4.5", 50),
]


@pytest.mark.parametrize(("command", "expected"), ROWS, ids=[row[0] for row in ROWS])
def test_cases(cli, monkeypatch, command, expected):
    folder, arguments = command.split("/")
    monkeypatch.chdir(CASES / folder)
    result = cli("solve", *arguments.split(), "--json")
    if isinstance(expected, str):
        assert (result.exit_code, result.stdout, expected in result.stderr) == (2, "", True), result.stderr
    else:
        assert json.loads(result.stdout)["objective"] == expected


JOBS = """order no,customer,x (km),y (km),profit,service (min),earliest,latest,Address,route notes,Phone
0,Yard,0,0,,,8:00,17:00,,,
A1,Mill,10,0,40,30,9:00,10:00,"1 High St, Ely",=cmd(),+44 20 7946 0000
A2,Bakery,10,10,30,30,,,2 Low Rd,ring twice,
A3,School,0,10,20,30,12:00,13:00,,,
A4,Quarry,900,0,20,30,,,Far away,,
"""
FLAGS = ("--vehicles=1", "--speed=60")


def test_the_plan_has_the_remarks_and_the_times_of_leaving_and_returning(cli, write, tmp_path):
    jobs = write("jobs.csv", JOBS)
    assert "Left out: 'Address', 'route notes', 'Phone'" in cli("solve", jobs, *FLAGS, "--output=plan.csv").stderr
    with (tmp_path / "plan.csv").open() as file:
        plan = {row["id"]: row for row in csv.DictReader(file)}
    assert list(plan["A1"].values())[-4:] == ["Mill", "1 High St, Ely", "'=cmd()", "'+44 20 7946 0000"]
    assert (plan["A4"]["route"], plan["A4"]["Address"]) == ("", "Far away")
    route = check(read(jobs, vehicles=1, speed=60, ignore=["Address", "route notes", "Phone"]), [[1, 2, 3]]).routes[0]
    assert (plan["A1"]["route leaves"], route.schedule[0].departure) == ("08:00", 480)
    assert plan["A1"]["route returns"] == plan["A3"]["route returns"] > "12:39"
    assert cli("check", jobs, "plan.csv", *FLAGS).exit_code == 0


@pytest.mark.parametrize("plan", ["plan.csv", "plan.json"])
def test_a_plan_is_taken_up_again_after_a_cancellation(cli, write, plan):
    cli("solve", write("jobs.csv", JOBS), *FLAGS, "--output", plan)
    fewer = write("jobs.csv", "\n".join(line for line in JOBS.splitlines() if "Mill" not in line))
    result = cli("solve", fewer, *FLAGS, "--initial", plan, "--json")
    assert "no longer among the places, and are left out: 'A1'" in result.stderr
    assert (json.loads(result.stdout)["objective"], "repaired" in result.stderr) == (50, False)
    checked = cli("check", fewer, plan, *FLAGS)
    assert (checked.exit_code, "'A1' is not the id of a place" in checked.stderr) == (2, True)


def test_a_plan_by_rows_is_not_checked_against_a_table_in_another_order(cli, write):
    cli("solve", write("jobs.csv", JOBS), *FLAGS, "--output=plan.json")
    header, depot, *others = JOBS.splitlines()
    checked = cli("check", write("jobs.csv", "\n".join([header, depot, *others[::-1]])), "plan.json", *FLAGS)
    assert (checked.exit_code, "are different places" in checked.stderr) == (2, True)


@pytest.mark.parametrize(
    ("table", "flags", "advice"),
    [
        ("x,y,profit\n0,0,\n800,0,5", "--speed 4 --limit 60", "give --unit x=m"),
        ("x (km),y,profit,visit (min)\n0,0,,\n1,0,5,60", "--speed 4 --limit 8", "give --unit limit=hours"),
        ("x (m),y,profit\n0,0,\n800,0,5", "--limit 5", "give --unit limit=km"),
        ("x (km),y,profit\n0,0,\n80,0,5", "--speed 4 --limit 60", "--speed of 4 km/h is too low"),
        ("x,y,profit,demand\n0,0,,\n1,0,5,900", "--limit 9 --capacity 2", "the --capacity have the same unit"),
        ("x,y,profit,hours\n0,0,,\n1,0,5,Tu 9:00-17:00", "--date 2026-05-04", "all are closed. Check --date"),
        ("x,y,profit,service,hours\n0,0,,,\n1,0,5,90,9:00-10:00", "", "give --start-by-close"),
        ("x,y,profit,hours\n0,0,,12:00-18:00\n1,0,5,9:00-10:00", "", "the windows lie outside the hours"),
        ("x,y,profit,demand\n0,0,,\n900,0,5,1", "--capacity 2", "worth its cost. Check --distance-cost"),
        ("x,y,profit\n0,0,\n1,0,", "--limit 9", "none has a prize"),
    ],
)
def test_an_empty_plan_names_its_likely_cause(cli, write, table, flags, advice):
    result = cli("solve", write("p.csv", table), "--vehicles=1", *flags.split())
    assert (result.exit_code, advice in " ".join(result.stderr.split())) == (0, True), result.stderr


def test_a_fleet_is_chosen_among_the_sheets_of_a_workbook(cli, write):
    sheets = {"Day": [["x", "y", "profit"], [0, 0], [3, 0, 5]], "Short": [["limit"], [5]], "Long": [["limit"], [6]]}
    write("b.xlsx", workbook(sheets))
    assert "--fleet 'b.xlsx#Short', or --fleet 'b.xlsx#Long'" in cli("solve", "b.xlsx", "--fleet=b.xlsx").stderr
    write("plan.csv", "")
    result = cli("solve", "b.xlsx", "--fleet=b.xlsx#Long", "--json", "--output=plan.csv")
    assert json.loads(result.stdout)["objective"] == 5


def test_a_route_over_longitude_180(cli, write, tmp_path):
    fiji = write("p.csv", "name,lat,lon,profit\nA,-16,179.9,\nB,-17,-179.9,5\nC,-17,180,5\n")
    for suffix in ("gpx", "geojson"):
        cli("solve", fiji, "--vehicles=1", "--limit=400", f"--output=a.{suffix}")
    assert 'lon="180' not in (tmp_path / "a.gpx").read_text()
    line = json.loads((tmp_path / "a.geojson").read_text())["features"][0]["geometry"]
    assert line["type"] == "MultiLineString"
    assert all(max(x for x, _ in part) - min(x for x, _ in part) < 1 for part in line["coordinates"])


def test_a_week_has_a_lane_for_each_day(cli, write, tmp_path):
    rows = "".join(f"P{day},{day},0,5,30,2026-05-0{day} 09:00,2026-05-0{day} 10:00\n" for day in (4, 5, 7))
    week = write("p.csv", f"name,x,y,profit,service,from,until\nA,0,0,,,2026-05-04 08:00,2026-05-08 18:00\n{rows}")
    instance = read(week, vehicles=1)
    lanes = lanes_of(instance, check(instance, [[1, 2, 3]]))
    assert [lane.label[-10:] for lane in lanes] == ["2026-05-04", "2026-05-05", "2026-05-07"]
    visits = [(visit.arrival + visit.wait, visit.departure) for visit in lanes[0].route.schedule[1:-1]]
    assert [lane.bars(visits) for lane in lanes] == [[(540, 30)]] * 3
    cli("solve", week, "--vehicles=1", "--plot=week.svg")
    assert "2026-05-07" in (tmp_path / "week.svg").read_text()
