"""VROOM's JSON, with VROOM itself as the judge."""

import json

import numpy as np
import pytest

import vrpp
from tests.helpers import sample
from vrpp.formats import read_described
from vrpp.formats.solutions import read_solution
from vrpp.formats.vroom.solution import as_solution

vroom = pytest.importorskip("vroom")


def random_problem(seed, tasks=14):
    rng = np.random.default_rng(seed)
    points, kinds, origin = rng.uniform(0, 900, (tasks + 2, 2)), int(rng.integers(3)), int(rng.choice([0, 1.7e9]))
    distances = np.linalg.norm(points[:, None] - points, axis=2)

    def sometimes(share=0.4, **keys):
        return keys if rng.random() < share else {}

    def amounts(most):
        return rng.integers(0, most, kinds).tolist()

    def step(number):
        opens = origin + np.cumsum(rng.integers(900, 2500, rng.integers(1, 3))) - 900
        own = {"id": number, "location_index": 2 + number, "service": int(rng.integers(300))}
        own |= sometimes(0.2, setup=60) | sometimes(description=f"=task {number}")
        return own | sometimes(0.6, time_windows=[[at, at + int(rng.integers(800))] for at in opens.tolist()])

    def wishes():
        return sometimes(0.3, skills=[int(rng.integers(2))]) | sometimes(priority=int(rng.integers(101)))

    def vehicle(number):
        own = [{"start_index": 0, "end_index": 1}, {"start_index": 1}, {"end_index": 0}][rng.choice([0, 0, 1, 2])]
        own |= {"id": 7 + number, "capacity": [6 + each for each in amounts(9)], "time_window": [origin, origin + 4000]}
        starts = [origin + at + int(rng.integers(1500)) for at in (0, 2200)][: rng.integers(3)]
        own["breaks"] = [{"id": n, "service": 200, "time_windows": [[at, at + 300]]} for n, at in enumerate(starts)]
        own |= sometimes(0.7, skills=[int(rng.integers(2))]) | sometimes(0.2, max_tasks=4)
        if seed % 3 == 1:
            return own | {"costs": {"per_hour": 0, "per_km": 900 + number}} | sometimes(max_distance=20_000)
        costs = {"fixed": 500, "per_hour": 3600 * (1 + number), "per_km": 50 * (1 + number) * (seed % 3 == 2)}
        return own | {"costs": costs} | sometimes(0.4 * (seed % 3 == 0), max_travel_time=1800)

    shipments = [{"pickup": step(at), "delivery": step(at + 1), "amount": amounts(6)} | wishes() for at in (0, 2)]
    jobs = [step(at) | {"delivery": amounts(6)} | sometimes(pickup=amounts(6)) | wishes() for at in range(4, tasks)]
    matrices = {
        "durations": np.ceil(distances).astype(int).tolist(),
        "distances": np.ceil(9 * distances).astype(int).tolist(),
    }
    return {"jobs": jobs, "shipments": shipments, "vehicles": [vehicle(0), vehicle(1)], "matrices": {"car": matrices}}


def saved(path, record):
    path.write_text(json.dumps(record))
    return path


def in_vroom(path, record):
    return vroom.Input.from_json(saved(path / "for-vroom.json", record))


def as_json(solution, path):
    solution.to_json(path / "from-vroom.json")
    return json.loads((path / "from-vroom.json").read_text())


@pytest.mark.parametrize("seed", sample(range(18)))
def test_each_accepts_the_others_plan_and_ours_is_no_worse(tmp_path, seed):
    problem = random_problem(seed)
    instance, _, _, source = read_described(saved(tmp_path / "problem.json", problem), {})
    theirs = as_json(in_vroom(tmp_path, problem).solve(5, 1), tmp_path)
    stated = read_solution(tmp_path / "from-vroom.json", instance)
    score = vrpp.check(instance, stated.routes, stated.vehicles)
    assert score.violations == []
    assert score.travel_cost + score.fixed_cost == pytest.approx(theirs["summary"]["cost"], abs=2)

    result = vrpp.solve(instance, max_iterations=150, time_limit=float("inf"))
    assert result.objective >= score.objective - 1e-3
    ours = as_solution(instance, source, result.score)
    assert read_solution(saved(tmp_path / "ours.json", ours), instance).routes == result.routes
    for vehicle in problem["vehicles"]:  # in its plan mode, it has to keep our times
        steps = next((route["steps"] for route in ours["routes"] if route["vehicle"] == vehicle["id"]), [])
        vehicle["steps"] = [{key: step[key] for key in step.keys() & {"type", "id"}} for step in steps]
        for step, planned in zip(steps, vehicle["steps"], strict=True):
            begin = step["arrival"] + step["waiting_time"]
            if step["type"] == "break":  # it takes no fixed time for one on the road
                assert 0 <= begin - vehicle["breaks"][step["id"]]["time_windows"][0][0] <= 300
            else:
                planned["service_at"] = begin
    judged = as_json(in_vroom(tmp_path, problem).check(), tmp_path)
    assert judged["summary"]["violations"] == []
    for key in ours["summary"].keys() - {"cost", "waiting_time"}:
        assert ours["summary"][key] == judged["summary"].get(key, ours["summary"][key]), key
    assert ours["summary"]["cost"] == pytest.approx(judged["summary"]["cost"], abs=2)
    loads = [[[step.get("load") for step in route["steps"]] for route in each["routes"]] for each in (ours, judged)]
    assert not problem["vehicles"][0]["capacity"] or loads[0] == loads[1]


def small(job=(), vehicle=(), **keys):
    jobs = [{"id": 1, "location_index": 1, **dict(job)}, {"id": 2, "location_index": 2}]
    vehicles = [{"id": 1, "start_index": 0, "end_index": 0, **dict(vehicle)}]
    return {"jobs": jobs, "vehicles": vehicles, "matrix": [[0, 50, 10], [50, 0, 50], [10, 50, 0]]} | keys


def breaks_in(window, *lengths):
    return {"breaks": [{"id": at, "time_windows": [window], "service": it} for at, it in enumerate(lengths)]}


@pytest.mark.parametrize("lengths", [(900, 100), (100, 900)])
def test_breaks_with_one_window_keep_the_order_of_the_file(tmp_path, lengths):
    problem = small({"time_windows": [[2000, 2050]]}, {"time_window": [0, 9000]} | breaks_in([1000, 2000], *lengths))
    instance, _, _, source = read_described(saved(tmp_path / "p.json", problem), {})
    score = vrpp.check(instance, [[instance.ids.index("job 1")]])
    steps = [step for step in as_solution(instance, source, score)["routes"][0]["steps"] if step["type"] == "break"]
    taken = [(step["id"], step["arrival"] + step["waiting_time"], step["service"]) for step in steps]
    assert score.feasible
    assert taken == [(0, 1000, lengths[0]), (1, 1000 + lengths[0], lengths[1])]


def test_priority_goes_before_the_number_of_tasks_and_that_before_cost(tmp_path):
    def served(**job):
        instance = vrpp.read(saved(tmp_path / "p.json", small(job, {"time_window": [0, 100]})))
        return [instance.id_of(node) for node in vrpp.solve(instance, max_iterations=20).routes[0]]

    assert (served(), served(priority=1)) == (["job 2"], ["job 1"])


def test_coordinates_alone_need_a_speed(tmp_path):
    path = saved(
        tmp_path / "p.json",
        {"jobs": [{"id": 1, "location": [5.0, 53.0]}], "vehicles": [{"id": 1, "start": [5.0, 52.0]}]},
    )
    with pytest.raises(vrpp.InputError, match="no matrices(.|\\n)*--speed"):
        vrpp.read(path)
    assert vrpp.check(vrpp.read(path, speed=60), [[1]]).routes[0].duration == 6672


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (small({"service_per_type": {"van": 5}}), "cannot express service_per_type"),
        (small({"setup": 5, "location_index": 2}), "cannot express a setup"),
        (small(vehicle={"costs": {"per_task_hour": 5}}), "cannot express per_task_hour"),
        (small(vehicle={"breaks": [{"id": 1, "max_load": []}]}), "cannot express a break's max_load"),
        (small(vehicle={"breaks": [{"id": 1, "time_windows": [[1, 2], [5, 6]]}]}), "several time_windows of one break"),
        (small(vehicle=breaks_in([1000, 1600], 900, 100)), "vehicle 1: its breaks do not fit .* one after another"),
        (small(vehicle={"max_distance": 5}), "cannot express max_distance"),
        (small({"time_window": [1, 2]}), r"jobs\[0\].time_window: VROOM has no such key"),
        (small({"priority": 101}), r"jobs\[0\].priority: .* 100"),
        (small({"time_windows": [[5, 2]]}), "job 1 closes at 2"),
        (small({"id": 2}), "'job 2' is used more than once"),
        (small({"location_index": 3}), "the index 3 is beyond the matrix"),
        (small({"location_index": None}), "job 1 needs location_index"),
        (small({"delivery": [1]}), "job 1 must have as many amounts"),
        (small(matrix=[[0, 1], [1]]), "the matrix of durations"),
        (small(vehicle={"profile": "bike"}), "no durations for the profile 'bike'"),
        (small(vehicle={"time_window": [9, 5]}), "vehicle 1: it closes at 5"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, problem, message):
    with pytest.raises(vrpp.InputError, match=message):
        vrpp.read(saved(tmp_path / "p.json", problem))
