"""The rules of real fleets in a planner's tables."""

import math

import pytest

import vrpp

HEAD, ROWS = "name,x (km),y (km),profit", ("Yard,0,0,", "Mill,10,0,5", "Farm,20,0,7", "Dairy,30,0,")


@pytest.fixture
def read(write):
    def with_columns(fleet, header="", cells=("",) * 4, **options):
        lines = [f"{HEAD},{header}", *(f"{row},{own}" for row, own in zip(ROWS, cells, strict=True))]
        places = write("places.csv", "\n".join(lines if header else [HEAD, *ROWS]))
        return vrpp.read(places, **{"fleet": write("fleet.csv", fleet), "speed": 60, "problem": "top"} | options)

    return with_columns


@pytest.mark.parametrize(
    ("columns", "cells", "breaks"),
    [
        ("break start,break end,break (min)", "11:30,13:15,45", [(690, 750, 45)]),
        ("Lunch from,Lunch to", "12:00,12:30", [(720, 720, 30)]),
        ("lunch from,lunch to,break (h)", "12:00,13:30,0.5", [(720, 780, 30)]),
        ("break_start,break duration", "12:00,20 min", [(720, 720, 20)]),
        ("lunch", "12:00-12:30", [(720, 720, 30)]),
        ("break window,break", "11:00-13:00,0:30", [(660, 750, 30)]),
        ("lunch from,lunch to,break start,break end", "12:00,12:30,10:00,10:15", [(600, 600, 15), (720, 720, 30)]),
        ("break1 start,break1 end,break2 start,break2 end", "10:00,10:15,,", [(600, 600, 15)]),
        ("break start,break end,break (min)", "-,-,0", []),
    ],
)
def test_breaks(read, columns, cells, breaks):
    assert read(f"name,open,close,{columns}\nAnn,8:00,17:00,{cells}").fleet[0].breaks == tuple(breaks)


def test_on_a_night_shift_an_early_break_or_release_is_after_midnight(read):
    instance = read(
        "name,open,close,break start,break end\nAnn,22:00,06:00,02:00,02:30", "release", ["", "21:00", "01:00", ""]
    )
    assert (instance.fleet[0].breaks, instance.release.tolist()) == (((1560, 1560, 30),), [0, 1260, 1500, 0])


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("break (min)", "30", "does not say when"),
        ("break start,break end,break", "12:00,14:00,1", "may be hours or minutes"),
        ("break start,break end", "1:00,1:30", "12h"),
        ("break start,break end,break (min)", "12:00,12:30,45", "line 2: the break is longer than"),
        ("break start,break end", ",12:30", "line 2: a break needs its start"),
        ("break earliest,break latest", "12:00,12:30", "'break earliest' is not understood"),
        ("speed (knots)", "5", "the unit 'knots'"),
        ("start x", "5", "needs the column start y"),
        ("latitude,longitude", "52,5", "positions are latitude and longitude, and those of the places are not"),
        ("trips", "1.5", "line 2: .*trips must be a whole number"),
        ("max volume", "5", "'max volume' is not understood"),
    ],
)
def test_a_fleet_that_is_unclear(read, columns, cells, message):
    with pytest.raises(vrpp.InputError, match=message.replace("line 2: ", "2: ")):
        read(f"name,open,close,{columns}\nAnn,8:00,17:00,{cells}")


@pytest.mark.parametrize("caps", ["max weight (kg),max volume", "capacity,volume capacity", "Max. Weight,Volume"])
def test_a_load_is_what_the_fleet_caps(read, caps):
    instance = read(
        f"name,{caps}\nAnn,100,8\nBo,50,",
        "weight (kg),volume,pickup,pickup volume",
        [",,,", "1,2,3,4", "5,6,,", ",,9,"],
    )
    assert instance.load_names == ("weight", "volume")
    assert [(each.capacity, each.further_capacities) for each in instance.fleet] == [(100, (8,)), (50, (math.inf,))]
    assert (instance.demands.tolist(), instance.further_demands.T.tolist()) == ([0, 1, 5, 0], [[0, 2, 6, 0]])
    assert instance.pickups.T.tolist() == [[0, 3, 0, 9], [0, 4, 0, 0]]


@pytest.mark.parametrize(
    ("fleet", "header", "cells", "message"),
    [
        ("capacity,max volume\n9,9", "demand,volume", [",", "1,1", "1,", "1,1"], "4: volume is missing"),
        (
            "capacity,max volume (l)\n9,9",
            "demand,volume (m3)",
            [",", "1,1", "1,1", "1,1"],
            "capacity is in l, but .* m3",
        ),
        ("max weight,max volume\n9,9", "weight,volume,pickup", [",,"] * 4, "'pickup' needs the name of one"),
        ("capacity,count\n9,1", "demand,volume", [",", "1,1", "1,1", "1,1"], "'volume' may be a load"),
        ("name,limit\nAnn,99", "skills", ["", "gas", "", ""], "no vehicle has any"),
        ("name,limit\nAnn,99", "vehicle", ["", "Anne", "", ""], "3: unknown vehicle 'anne'"),
        ("name,limit\nAnn,99", "driver", ["", "Ann", "", ""], "--column 'vehicle=driver'"),
        ("name,limit\nAnn,99", "deliver to", ["", "Diary", "", ""], "3: deliver to: unknown place 'Diary'.*Dairy"),
        ("name,limit\nAnn,99", "deliver to", ["", "Mill", "", ""], "cannot deliver to itself"),
        ("name,limit\nAnn,99", "deliver to", ["", "Yard", "", ""], "one for the depot a `pickup`"),
        ("name,limit\nAnn,99", "deliver to", ["", "Farm", "", "Farm"], "several places deliver to 'Farm'"),
        (
            "name,capacity\nAnn,9",
            "demand,deliver to",
            [",", "4,Dairy", "1,", "3,"],
            "5: 'Dairy' gets the demand of 'Mill'",
        ),
    ],
)
def test_places_that_are_unclear(read, fleet, header, cells, message):
    with pytest.raises(vrpp.InputError, match=message):
        read(fleet, header, cells)


def test_skills_and_vehicles_however_they_are_typed(read):
    fleet = 'name,limit,skills\nAnn,99,"Gas, oil"\nBo,99,gas\nCy,99,'
    instance = read(fleet, "skills,vehicle", [",", "GAS; Oil,", "gas ,bo", ',"Ann, Cy"'])
    may = [[vrpp.check(instance, [[node]], [name]).feasible for name in ("Ann", "Bo", "Cy")] for node in (1, 2, 3)]
    assert may == [[True, False, False], [False, True, False], [True, False, True]]
    assert vrpp.check(instance, [[2]], ["Ann"]).violations == ["route 1 serves Farm, which is for vehicle Bo"]


@pytest.mark.parametrize("repeated", ["", "4", "-4"])
def test_a_delivery_may_repeat_the_demand(read, repeated):
    instance = read("name,capacity\nAnn,9", "demand,deliver to", [",", "4,dairy", "1,", f"{repeated},"])
    assert (instance.pairs, instance.demands.tolist()) == (((1, 3),), [0, 4, 1, 0])


def test_a_place_in_several_pairs_is_visited_for_each(read):
    cells = [",,,", "4,Dairy,,", "5,Dairy,,", ",,10,12:00"]
    instance = read("name,capacity,open\nAnn,9,8:00", "demand,deliver to,service (min),latest", cells)
    assert (instance.pairs, instance.ids[4], instance.service[4], instance.window(4)) == (
        ((1, 3), (2, 4)),
        "Dairy (from Farm)",
        10,
        (0, 720),
    )


def test_speeds_trips_positions_and_a_drive_that_must_be(read):
    fleet = "name,limit (min),speed (mph),max trips,x (m),y (m),end x (km),end y (km),must run\n"
    fleet += "Ann,99,50,any,500,0,4,0,yes\nBo,99,25,2,500,0,,,"
    instance = read(fleet, speed=None)
    assert (instance.ids[4:], instance.coords[4:].tolist()) == (("start of Ann", "end of Ann"), [[0.5, 0], [4, 0]])
    assert instance.customers == [0, 1, 2, 3]
    traits = [(round(each.speed), each.trips, each.start, each.end, each.must_run) for each in instance.fleet]
    assert traits == [(80, math.inf, 4, 5, True), (40, 2, 4, 4, False)]
    with pytest.raises(vrpp.InputError, match="3: this vehicle has no speed.*--speed"):
        read("name,limit,speed\nAnn,99,30\nBo,99,", speed=None)


def test_a_pickup_belongs_to_the_load_with_its_unit_in_any_order_of_the_columns(read):
    fleets = ("max volume,max weight\n8,100", "max weight,max volume\n100,8")
    one, other = (read(each, "volume (m3),weight (kg),pickup (m3)", [",,", "1,2,3", "1,2,", "1,2,"]) for each in fleets)
    assert (one.fingerprint, one.load_names, one.pickups[1].tolist()) == (
        other.fingerprint,
        ("volume", "weight"),
        [3, 0],
    )
