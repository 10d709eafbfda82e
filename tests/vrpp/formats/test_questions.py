"""A column's role comes from its header or from the user. Where two readings give different plans, the read stops."""

import datetime
import io
import json
import math
import random
import shlex

import numpy as np
import openpyxl
import pytest

import vrpp
from tests.helpers import sample
from tests.vrpp.formats.test_tables import read
from vrpp.formats import read_described
from vrpp.formats.text import decoding
from vrpp.formats.text.questions import OpenQuestions

pytestmark = pytest.mark.filterwarnings("ignore::vrpp.InputWarning")
MONDAY, ALWAYS, CLOSED = "2026-05-04", [(0, math.inf)], [(0, 0)]


def day(write, header, *cells, **options):
    """A depot and a place for each of the cells, which are those of the further columns."""
    rows = "".join(f"P{at},{at},0,5,{each}\n" for at, each in enumerate(cells, start=1))
    return read(
        write("p", f"name,x (km),y (km),profit,{header}\nYard,0,0,\n{rows}"),
        **{"speed": 60, "limit": 999, "vehicles": None if "fleet" in options else 1} | options,
    )[0]


def answered(error, options):
    """The options with the first answer to each question."""
    options = dict(options)
    for question in error.questions:
        words = shlex.split(question.answers[0].options)
        for flag, value in zip(words[::2], words[1::2], strict=True):
            value = {"KMH": 5, "N": 99, "YYYY-MM-DD": MONDAY}.get(value, value)
            name = flag[2:].replace("-", "_")
            options[name] = [*options.get(name, []), value] if name in ("unit", "column", "ignore") else value
    return options


def test_one_message_has_every_question_and_the_second_try_works(write):
    places = write(
        "p",
        """shop,easting,northing,value,visit (min),hours,driver,wait
Castle,431200,4582100,1.200,30,Tu-Su 10:00-17:00,Ann,5 min
Bob's,431900,4582100,950,30,Mo 1:00-5:00,Bo,
Hotel,431900,4582700,,,,,
""",
    )
    options = {"fleet": write("f", "driver,max time,lunch\nAnn,8,12:00\nBo,6,\n")}
    with pytest.raises(OpenQuestions) as caught:
        vrpp.read(places, **options)
    for part in (
        "'lunch'",
        "'driver'",
        "'wait'",
        "--decimal",
        "=12h",
        "--start 'Hotel'",
        "easting=m",
        "--speed",
        "--date",
    ):
        assert part in str(caught.value)
    instance = vrpp.read(places, **answered(caught.value, options))
    assert [(each.name, each.shift) for each in instance.fleet] == [("Ann", 480), ("Bo", 360)]
    assert (instance.start, instance.windows_of(1), instance.service[1]) == (2, ((780, 1020),), 30)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Open daily 9am-5pm", [(540, 1020)]),
        ("10:00 - 18:00 daily", [(600, 1080)]),
        ("Open 24 hours", ALWAYS),
        ("Temporarily closed", CLOSED),
        ("Mon-Fri 9am-5pm; Sat 10am-2pm", [(540, 1020)]),
        ("Tue–Sun 10:00–17:00", CLOSED),
        ("10:00-17:00 (closed Mondays)", CLOSED),
        ("9:00-17:00, closed on Sunday", [(540, 1020)]),
        ("Monday: 9:00 AM – 12:00 PM, 2:00 – 5:00 PM; Tuesday: Closed", [(540, 720), (840, 1020)]),
        ("Weekdays 8-18, weekends 10-16", [(480, 1080)]),
        ("Mo-Fr 08:00-12:00,13:00-17:30; PH off", [(480, 720), (780, 1050)]),
        ("Apr-Sep: Mo-Su 09:00-19:00; Oct-Mar: Mo-Su 10:00-16:00", [(540, 1140)]),
        ("Mo-Su 10:00-18:00; May 04 off", CLOSED),
        ("Su 22:00-02:00; Mo 10:00-12:00", [(600, 720)]),
    ],
)
def test_opening_hours_in_words_and_in_openstreetmaps_notation(write, cell, expected):
    assert list(day(write, "opening hours", f'"{cell}"', date=MONDAY).windows_of(1)) == expected


@pytest.mark.parametrize("cell", ["by appointment", "Mo 10:00+", "Mo-Fr", "sunrise-sunset", "10:00-17:00 in summer"])
def test_hours_that_leave_the_day_unknown_stop_the_read(write, cell):
    with pytest.raises(vrpp.InputError, match="line 3"):
        day(write, "opening hours", cell, "9:00-17:00", date=MONDAY)


@pytest.mark.parametrize(
    ("header", "cells", "monday", "saturday"),
    [
        ("Mon-Fri,Sat,Sun", "9:00-17:00,10:00-14:00,closed", [(540, 1020)], [(600, 840)]),
        ("Monday,Saturday", ",9am-1pm", CLOSED, [(540, 780)]),
        ("mon_open,mon_close,sat_open,sat_close", "9:00,17:00,closed,", [(540, 1020)], CLOSED),
    ],
)
def test_a_column_for_each_weekday(write, header, cells, monday, saturday):
    found = [list(day(write, header, cells, date=date).windows_of(1)) for date in (MONDAY, datetime.date(2026, 5, 9))]
    assert found == [monday, saturday]


def test_a_closed_place_cannot_be_served_even_at_the_depot_at_midnight(write):
    instance, _ = read(write("p", "name,x,y,profit,hours\nYard,0,0,,\nShop,0,0,5,closed\n"))
    assert "finds Shop closed" in vrpp.check(instance, [[1]]).violations[0]
    assert vrpp.solve(instance, max_iterations=5).objective == 0
    with pytest.raises(vrpp.InputError, match="line 2: the depot 'Yard' is closed on 2026-05-04"):
        read(write("p", "name,x,y,profit,hours\nYard,0,0,,Tu 9:00-17:00\nShop,0,0,5,\n"), date=MONDAY)


@pytest.mark.parametrize(
    ("header", "cells", "latest_start"),
    [
        ("hours", "9:00-10:00", 570),
        ("Opens,Closes", "9:00,10:00", 570),
        ("from,closing time", "9:00,10:00", 570),
        ("open,latest", "9:00,10:00", 600),
        ("from,until", "9:00,10:00", 600),
        ("ready,due", "9:00,10:00", 600),
        ("time window", "9:00-10:00", 600),
        ("open,close", "540,601", 601),
    ],
)
def test_the_header_of_the_closing_time_says_whether_a_visit_must_end_by_it(write, header, cells, latest_start):
    def window(**options):
        return day(write, f"service (min),{header}", f"30,{cells}", **options).window(1)[1]

    closes = window(finish_by_close=False)
    assert (window(), window(finish_by_close=True), closes >= 600) == (latest_start, closes - 30, True)


def test_opening_hours_and_windows_in_one_table(write):
    instance = day(write, "service (min),opening hours,from,until", "30,9:00-10:00,", "30,,9:00,10:00")
    assert [instance.window(node) for node in (1, 2)] == [(540, 570), (540, 600)]


@pytest.mark.parametrize(
    ("header", "cells", "options", "expected"),
    [
        ("from,until", "2026-05-04 09:00 UTC+2,2026-05-04 09:00 UTC", {}, (540, 660)),
        ("from,until", "2026-05-04 09:00 GMT-3,2026-05-04 14:00Z", {}, (540, 660)),
        ("from,until", "2026-05-04 09:00 CEST,2026-05-04 09:00 Europe/London", {}, (540, 600)),
        ("date,from,until", "26-05-04,9:00,10:00", {"unit": "date=ymd", "date": MONDAY}, (540, 600)),
        ("date,from,until", "4-May-26,9:00,10:00", {"date": MONDAY}, (540, 600)),
        ("date,from,until", "5-May-26,9:00,10:00", {"date": MONDAY}, (0, 0)),
    ],
)
def test_dates_and_zones(write, monkeypatch, header, cells, options, expected):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    assert day(write, header, cells, **options).windows_of(1) == (expected,)


@pytest.mark.parametrize(
    ("header", "cells", "options", "option"),
    [
        ("date,from,until", ["04/05/2026,9:00,10:00"], {"date": MONDAY}, "--unit 'date=dmy' for 04 May 2026"),
        ("date", ["2026-05-04", "2026-05-05"], {}, "--date YYYY-MM-DD"),
        ("Slot A", ["9:00-10:00"], {}, "--column 'hours=Slot A'"),
        ("gate", ["9:00"], {"column": "close=gate", "speed": None}, "--speed"),
        ("gate", ["9:00"], {"shift": 8, "ignore": "gate"}, "--unit shift=hours"),
        ("service (h)", ["1"], {"limit": 8}, "--unit limit=hours"),
    ],
)
def test_questions(write, header, cells, options, option):
    with pytest.raises(OpenQuestions, match=option):
        day(write, header, *cells, **options)


HARMLESS = {
    "Address": ["12a High St", "4 Mill Rd, 3511 AB"],
    "house": ["12a", "4D"],
    "Phone": ["030-1234567", "+31 6 1234 5678"],
    "Postcode": ["0150", "1030"],
    "State": ["MO", "SA"],
    "Notes": ["Ring twice, ask for Tom", "Closed on some Mondays"],
    "entry fee": ["9.50", "12.00"],
    "Website": ["https://example.org/2026/05/04", "example.org"],
    "time zone": ["CET", "CET"],
    "Category": ["museum", "park"],
    "height": ["95 m", "12 m"],
    "position": ["manager", "clerk"],
}
RULES = {
    "extra": ["15 min", "1h30"],
    "approx": ["1-2 hours", "~30 min"],
    "zeit": ["9:30", "14:00"],
    "when": ["4-May-26", "5-May-26"],
    "on": ["Mon", "Tue, Thu"],
    "parking (min)": ["5", "10"],
    "who": ["Ann", "bo"],
    "with": ["P2", "P1"],
    "status": ["open", "Cancelled"],
    "Technician": ["Zed", "Zed"],
    "extra time": ["5", "10"],
    "Fri": ["x", "x"],
    "access": ["9:00-12:00 only", "from the back, 14:00-15:00"],
    "priority": ["1", "2"],
    "max stay": ["1", "2"],
    "Skills": ["gas", "oil"],
    "volume": ["1", "2"],
    "start longitude": ["9:00", "9:00"],
}


@pytest.mark.parametrize("header", HARMLESS | RULES)
def test_a_remark_is_left_out_and_a_rule_stops_the_read(write, header):
    fleet = write("f", "technician,capacity\nAnn,9\nBo,9\n")
    cells = [f'1,"{cell}"' for cell in (HARMLESS | RULES)[header]]
    plain = day(write, "demand", "1", "1", fleet=fleet)
    if header in RULES:
        with pytest.raises(OpenQuestions, match="line 1: the column .*--ignore"):
            day(write, f"demand,{header}", *cells, fleet=fleet)
    instance = day(write, f"demand,{header}", *cells, fleet=fleet, ignore=[header] if header in RULES else [])
    assert (instance.fingerprint, instance.fleet) == (plain.fingerprint, plain.fleet)


@pytest.mark.parametrize("header", ["colour", "latest break", "overtime", "Mon"])
def test_any_column_of_a_fleet_without_a_role_stops_the_read(write, header):
    with pytest.raises(OpenQuestions, match=f"f, line 1: .*--ignore '{header}'"):
        day(write, "", "", fleet=write("f", f"truck,limit,{header}\nA,60,12:00\n"))


def test_the_roles_of_a_fleet(write):
    fleet = write("f", "lorry,Working hours,Tonnage,from,to\nA,7.5,9,8:00,17:00\nB,6,9,,\n")
    first, _ = day(write, "demand", "1", fleet=fleet, column="fleet capacity=Tonnage").fleet
    assert (first.name, first.shift, first.capacity, first.open, first.close) == ("A", 450, 9, 480, 1020)
    (only,) = day(write, "", "", fleet=write("f", "name,working hours\nA,8:00-16:00\n")).fleet
    assert (only.shift, only.open, only.close) == (math.inf, 480, 960)


MILL = "Mill,1,0,5,9:00,10:00\n"


@pytest.mark.parametrize(
    ("header", "rows", "repeats", "ids"),
    [
        ("open,close", MILL + "Mill,1,0,5,11:00,12:00", None, ["Mill"]),
        ("open,close", MILL + "Mill,1,0,5,11:00,12:00", "visits", ["Mill (1)", "Mill (2)"]),
        ("open,close", MILL + "Mill,1,0,6,11:00,12:00", None, None),
        ("open,close", MILL + MILL, None, None),
        ("from,until", MILL + "Mill,1,0,5,11:00,12:00", None, None),
        ("from,until", MILL + "Mill,,,,11:00,12:00", None, ["Mill"]),
        ("from,until", MILL + "Mill,1,0,6,11:00,12:00", None, ["Mill (1)", "Mill (2)"]),
        (
            "from,until",
            MILL + "Mill,2,0,5\nMill (1),3,0,5\n,4,0,5",
            None,
            ["Mill (2)", "Mill (3)", "Mill (1)", "row 4"],
        ),
        ("open,close,id", "Mill,1,0,5,9:00,10:00,a\nMill,1,0,5,11:00,12:00,b", None, ["a", "b"]),
        ("open,close,id", "Mill,1,0,5,9:00,10:00,a\nMill,1,0,5,11:00,12:00,b", "windows", ["a"]),
        ("from,until,id", "Mill,1,0,5,9:00,10:00,a\nMill,1,0,5,11:00,12:00,a", None, ["a"]),
        ("from,until,id", "Mill,1,0,5,9:00,10:00,a\nMill,,,,11:00,12:00,", None, ["a"]),
    ],
)
def test_rows_with_one_name(write, header, rows, repeats, ids):
    path = write("p", f"name,x,y,profit,{header}\nYard,0,0\n{rows}")
    if ids is None:
        with pytest.raises(OpenQuestions, match="line 4: 'Mill' is also in line 3.*--repeats"):
            read(path)
    else:
        instance, _ = read(path, repeats=repeats)
        assert (list(instance.ids[1:]), len(instance.windows_of(1))) == (ids, 2 if len(ids) == 1 else 1)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("GPS", "-33.5 18.25"),
        ("location", "(-33.5, 18.25)"),
        ("Lat/Long", "-33,5; 18,25"),
        ("coordinates (lon, lat)", "18.25,-33.5"),
        ("WKT", "POINT (18.25 -33.5)"),
        ("geometry", "SRID=4326;POINT Z(18.25 -33.5 7)"),
        ("position", '33°30\'00.0""S 18°15\'00.0""E'),
        ("position", "33.5° S, 18.25° E"),
    ],
)
def test_a_position_in_one_cell(write, header, cell):
    instance, _ = read(write("p", f'shop,"{header}",score\nInn,"{cell}",\n'))
    assert (instance.coords.tolist(), instance.metric, instance.ids) == ([[-33.5, 18.25]], "great-circle", ("Inn",))


def test_the_start_is_any_row_or_a_position(write):
    path = write("p", "id,name,lat,lon,profit\nA,Mill,52.1,5,7\nB,Inn,52.2,5,8\nC,Inn,52.3,5,\n")
    assert read(path, start="mill")[0].start == 0
    instance, _ = read(path, start=(52.09, 5.11), end="C")
    assert (instance.coords[instance.start].tolist(), instance.end) == ([52.09, 5.11], 2)
    assert instance.prizes.tolist() == [7, 8, 0, 0]
    with pytest.raises(vrpp.InputError, match="several places are called 'Inn'; give 'B' or 'C'"):
        read(path, start="Inn")


def test_without_profits_each_place_counts_as_one_unless_some_numbers_are_unexplained(write):
    table = ",bin,x,y,zip,{}\n0,Yard,0,0,1011,\n1,B1,1,0,1012,{}\n"
    assert read(write("p", table.format("colour", "red")))[0].prizes.tolist() == [0, 1]
    for header, cell in (("fill", "80%"), ("weight", "3"), ("importance", "high")):
        with pytest.raises(OpenQuestions, match=f"--column 'profit={header}'"):
            read(write("p", table.format(header, cell)))


def test_a_workbooks_own_formats_and_its_calendar_of_1904(write):
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    opens = datetime.datetime(2026, 5, 4, 9)
    for row in (["x", "y", "profit", "service", "from", "until"], [0, 0], [1, 0, 5, 1.5, opens, datetime.time(10)]):
        book.active.append(row)
    book.active["D3"].number_format = '0.0 "h"'
    book.save(content := io.BytesIO())
    instance, _ = read(write("b", content.getvalue()), limit=500, date=MONDAY)
    assert (instance.service[1], instance.windows_of(1)) == (90, ((540, 600),))


def test_gpx_route_points_count_beside_waypoints(write):
    def point(tag, latitude, name=""):
        return f'<{tag} lat="{latitude}" lon="180">{name and f"<name>{name}</name>"}</{tag}>'

    route = [point("rtept", "1.50", "Inn"), point("rtept", 1.6), point("rtept", 1.7, "Mill"), point("rtept", 1.5)]
    text = f"<gpx>{point('wpt', 1.5, 'Inn')}{point('wpt', 1.8)}<rte>{''.join(route)}</rte></gpx>"
    instance, _ = read(write("p", text))
    assert (instance.ids, instance.prizes.tolist()) == (("Inn", "row 1", "row 2", "Mill"), [0, 1, 1, 1])


def test_a_kml_description_counts_beside_the_links_to_its_pictures(write):
    links = '<ExtendedData><Data name="gx_media_links"><value>https://example.org/a</value></Data></ExtendedData>'
    text = (
        '<![CDATA[<img src="https://example.org/a" height="200" width="auto" /><br><br>score: 30<br>visit time: 1h]]>'
    )
    marks = ["<name>Inn</name>", f"<name>Mill</name><description>{text}</description>{links}"]
    kml = "".join(
        f"<Placemark>{mark}<Point><coordinates>5,5{at}</coordinates></Point></Placemark>"
        for at, mark in enumerate(marks)
    )
    instance, warned = read(write("p", f"<kml>{kml}</kml>"), speed=5)
    assert (instance.prizes[1], instance.service[1], warned) == (30, 60, "")


ABCD = "name,profit,service\nA,,\nB,1,\nC,1,\nD,1,{}\n"


def test_questions_about_a_matrix(write):
    ring = write("m", "from,to,minutes\nA,B,1\nB,C,1\nC,D,1\nD,A,1\n")
    places = write("p", ABCD.format(""))
    with pytest.raises(OpenQuestions, match="--two-way if each counts in both, or --one-way"):
        read(places, matrix=ring)
    assert [read(places, matrix=ring, one_way=each, shortest_paths=True)[0].matrix[1, 0] for each in (True, False)] == [
        3,
        1,
    ]
    with pytest.raises(OpenQuestions, match="--decimal"):
        read(places, matrix=write("m", "0;950;1.200;7\n" * 4))
    with pytest.raises(OpenQuestions, match="--unit 'service=minutes', or --unit 'service=seconds'"):
        read(write("p", ABCD.format(5)), matrix=write("m", json.dumps({"durations": [[60] * 4] * 4})))


@pytest.mark.parametrize("indent", [None, 1])
def test_a_large_reply_of_a_routing_service_is_read_in_pieces(write, monkeypatch, indent):
    size = 200
    times = np.random.default_rng(1).uniform(1000, 9000, (size, size)).round(2).tolist()
    times[3][4] = None
    places = write("p", "id,profit\n" + "".join(f"{row},{row}\n" for row in range(size)))
    reply = write("m", json.dumps({"code": "Ok [", "durations": times, "distances": times}, indent=indent))
    whole, _ = read(places, matrix=reply)
    monkeypatch.setattr(decoding, "IN_MEMORY", 50_000)
    monkeypatch.setattr(decoding, "LONGEST_LINE", 777)
    assert read(places, matrix=reply)[0].fingerprint == whole.fingerprint
    times[7][1] = -1
    with pytest.raises(vrpp.InputError, match="row 8 has -1, where"):
        read(places, matrix=write("m", json.dumps({"durations": times})))


def clock(minutes, form):
    hours, twelve = minutes // 60, (minutes // 60 - 1) % 12 + 1
    return form.format(hours=hours, twelve=twelve, minutes=minutes % 60, half="am" if hours < 12 else "pm")


CLOCKS = ["{hours}:{minutes:02}", "{hours:02}:{minutes:02}", "{twelve}:{minutes:02} {half}", "{twelve}:{minutes:02}"]


def random_columns(rng, points, prizes, service, hours):
    """Each header with its cells, which all say the same about the day. The last place is closed."""
    form = rng.choice(CLOCKS)
    ends = [[clock(end, form) for end in own] for own in hours]
    ranges = [rng.choice(["-", " – ", " to "]).join(own) for own in ends]
    by_day = {
        day: [*(ranges if day[:2] == "Mo" else ["9:00-9:30"] * len(ranges)), "closed"] for day in ("Monday", "Tue")
    }
    latitudes, longitudes = zip(*points, strict=True)
    choices = [
        [{name: [f"Place {at}" for at in range(len(points))]} for name in ("name", "shop", "Sight", "Wat")],
        [
            {"lat": latitudes, "Lng": longitudes},
            {"POI latitude": latitudes, "POI longitude": longitudes},
            {"x": longitudes, "y": latitudes},
            {"coordinates": [f"{north}, {east}" for north, east in points]},
            {"WKT": [f"POINT ({east} {north})" for north, east in points]},
        ],
        [{name: [each or rng.choice(["", 0]) for each in prizes]} for name in ("profit", "Score", "value (€)", "fun")],
        [
            {"visit (min)": service},
            {"Duration": [f"{each} min" for each in service]},
            {"Time needed": [f"{each // 60}:{each % 60:02}" for each in service]},
            {"length (min)": service},
        ],
        [
            {"hours": [*ranges, "Closed"]},
            {"Opening times": [*(f"Daily {each}" for each in ranges), "closed"]},
            {"opening_hours": [*(f"Mo-Fr {each}; Sa off" for each in ranges), "Tu-Su 10:00-17:00"]},
            {"opens": [*(own[0] for own in ends), "Closed"], "closes": [*(own[1] for own in ends), "Closed"]},
            {"Wann": [*ranges, "closed"]},
            by_day,
        ],
    ]
    return [column for each in choices for column in rng.choice(each).items()]


def test_a_day_with_random_columns_and_spellings_is_the_same_instance_or_a_stop(write):
    same = 0
    for seed in (seeds := sample(range(600))):
        rng, size = random.Random(seed), 3 + seed % 4
        points = [(round(rng.uniform(52, 52.1), 4), round(rng.uniform(5, 5.1), 4)) for _ in range(size)]
        prizes, service = ([0, *(step * rng.randint(1, 9) for _ in points[1:])] for step in (10, 15))
        opens = [480, *(30 * rng.randint(16, 30) for _ in range(size - 2))]
        hours = [(each, each + 30 * rng.randint(5, 10)) for each in opens]
        names, *columns = random_columns(rng, points, prizes, service, hours)
        extra = rng.sample(sorted(HARMLESS), rng.randint(0, 3))
        extra += rng.sample(sorted(RULES.keys() - {"who", "with", "volume", "status"}), rng.random() < 0.2)
        columns += [(name, [rng.choice((HARMLESS | RULES)[name]) for _ in points]) for name in extra]
        columns = [names, *rng.sample(columns, len(columns))]
        rows = zip(*([header, *cells] for header, cells in columns), strict=True)
        delimiter = rng.choice(",;\t")
        path = write("p", "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows))
        try:
            instance, _, remarks, _ = read_described(path, {"vehicles": 1, "speed": 5, "date": MONDAY})
        except vrpp.InputError as error:
            assert "--" in error.cause, (seed, error)
            continue
        data = {"service": service, "windows": [*hours, CLOSED], "finish_by_close": True, "speed": 5}
        expected = vrpp.Instance.top(points, prizes, 1, metric="great-circle", **data)
        assert (instance.fingerprint, set(remarks)) == (expected.fingerprint, set(extra) - RULES.keys()), seed
        same += 1
    assert same >= len(seeds) / 10
