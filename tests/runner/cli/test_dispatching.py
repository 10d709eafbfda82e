"""A dispatcher's day on the command line: the plan with its breaks and loads, and planning it again."""

import csv
import json
from pathlib import Path

import pytest

JOBS = """name,x (km),y (km),profit,demand,service (min),latest
Yard,0,0,,,,
Mill,10,0,20,8,60,9:30
Dock,20,0,20,8,60,11:00
School,0,15,20,2,60,
"""
VANS = "name,open,close,capacity,trips,lunch\nAnn,9:00,15:00,10,3,12:30-13:00\n"
SOLVE = ("solve", "jobs.csv", "--fleet=vans.csv", "--speed=60", "--problem=top", "--param=max_iterations=30")


@pytest.fixture
def planned(cli, write):
    write("jobs.csv", JOBS)
    write("vans.csv", VANS)
    return cli(*SOLVE, "--output=plan.csv", "--plot=plan.svg")


def rows_of(name):
    return [row for row in csv.DictReader(Path(name).read_text().splitlines()) if row["route"]]


def visits_of(name):
    return {row["id"]: row["arrival"] for row in rows_of(name) if row["activity"] == "visit"}


def test_the_plan_shows_breaks_reloads_and_loads(cli, planned):
    lines = [" ".join(line.split()) for line in planned.stdout.splitlines()]
    assert {"Yard (reload) 10:20 0 10:20 10", "(break while waiting) 12:30 13:00"} <= set(lines)
    steps = [(row["activity"], row["id"], row["load aboard"]) for row in rows_of("plan.csv")]
    assert steps == [
        ("visit", "Mill", "0"),
        ("reload", "Yard", "10"),
        ("visit", "Dock", "2"),
        ("break", "", ""),
        ("visit", "School", "0"),
    ]
    assert all(f"<!-- {key} -->" in Path("plan.svg").read_text() for key in ("break", "reload", "load aboard"))
    assert "The solution is feasible" in cli("check", "jobs.csv", "plan.csv", *SOLVE[2:5]).stdout


def test_it_names_the_rule_that_keeps_a_place_out(cli, write):
    write(
        "jobs.csv", "name,x (km),y (km),profit,service (min),skills\nYard,0,0,,,\nMill,10,0,5,220,\nDock,1,0,5,,gas\n"
    )
    write("vans.csv", "name,open,close,lunch,skills\nAnn,9:00,15:00,12:30-13:00,oil\n")
    shown = cli(*SOLVE).stdout
    assert "Mill: the route has no time for its break" in shown
    assert "Dock: the route lacks the skill 'gas' for Dock" in shown


@pytest.mark.parametrize("plan", ["plan.csv", "plan.json"])
def test_replanning_goes_by_the_plans_own_times_and_can_be_repeated(cli, planned, write, plan):
    cli(*SOLVE, "--output=plan.json")
    write("jobs.csv", JOBS.replace("Mill,10,0,20,8,60,9:30\n", "") + "Early,-5,0,99,1,10,10:30\nLate,-5,0,99,0,10,\n")
    result = cli(*SOLVE, f"--initial={plan}", "--now=10:30", "--output=second.csv")
    assert "Kept as they were at 10:30 (1): Dock" in result.stdout
    assert (visits_of("second.csv")["Dock"], visits_of("second.csv").keys()) == ("10:40", {"Dock", "School", "Late"})
    assert cli(*SOLVE, "--initial=second.csv", "--now=16:00", "--output=third.csv").exit_code == 0
    assert visits_of("third.csv") == visits_of("second.csv")


def test_a_driver_who_is_late_keeps_the_visit(cli, planned, write):
    write("plan.csv", Path("plan.csv").read_text().replace("09:10,0,10:10", "09:40,0,10:40"))
    result = cli(*SOLVE, "--initial=plan.csv", "--now=10:00", "--json")
    assert "outside their windows: Mill at 09:40" in result.stderr
    assert json.loads(result.stdout)["route_ids"] == [["Mill", "School"]]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--now=10:00"], "--initial"),
        (["--initial=plan.csv", "--now=soon"], "must be a time"),
        (["--initial=plan.csv", "--now=1:30"], "1:30pm"),
    ],
)
def test_a_time_that_is_unclear(cli, planned, flags, message):
    result = cli(*SOLVE, *flags)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


def test_a_problem_of_vrooms_gets_a_solution_of_vrooms(cli, write):
    problem = {
        "vehicles": [{"id": 4, "start_index": 0}],
        "jobs": [{"id": 9, "location_index": 1}],
        "matrix": [[0, 7], [7, 0]],
    }
    write("problem.json", json.dumps(problem))
    cli("solve", "problem.json", "--param=max_iterations=5", "--output=solution.json")
    (route,) = json.loads(Path("solution.json").read_text())["routes"]
    assert (route["vehicle"], route["cost"], [step["type"] for step in route["steps"]]) == (
        4,
        7,
        ["start", "job", "end"],
    )
    assert "The solution is feasible" in cli("check", "problem.json", "solution.json").stdout
