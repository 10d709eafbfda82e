"""The objects of a problem. A key that is not known is an error, since it may be a rule."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from vrpp.formats.text.decoding import TextFile
from vrpp.problem.validation import MAX_MAGNITUDE

Whole = Annotated[int, Field(ge=0, le=MAX_MAGNITUDE)]
Id = Annotated[int, Field(ge=0)]
Window = tuple[Whole, Whole]
Position = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]
Priority = Annotated[int, Field(ge=0, le=100)]


class _Object(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Step(_Object):
    id: Id
    description: str = ""
    location: Position | None = None
    location_index: Id | None = None
    setup: Whole = 0
    service: Whole = 0
    setup_per_type: dict[str, Whole] = {}
    service_per_type: dict[str, Whole] = {}
    time_windows: list[Window] = []


class Job(Step):
    amount: list[Whole] = []
    delivery: list[Whole] = []
    pickup: list[Whole] = []
    skills: list[Id] = []
    priority: Priority = 0


class Shipment(_Object):
    pickup: Step
    delivery: Step
    amount: list[Whole] = []
    skills: list[Id] = []
    priority: Priority = 0


class Costs(_Object):
    fixed: Whole = 0
    per_hour: Whole = 3600
    per_task_hour: Whole = 0
    per_km: Whole = 0


class Break(_Object):
    id: Id
    description: str = ""
    time_windows: list[Window] = []
    service: Whole = 0
    max_load: list[Whole] | None = None


class Vehicle(_Object):
    id: Id
    description: str = ""
    profile: str = "car"
    type: str = ""
    start: Position | None = None
    start_index: Id | None = None
    end: Position | None = None
    end_index: Id | None = None
    capacity: list[Whole] = []
    costs: Costs = Costs()
    skills: list[Id] = []
    time_window: Window | None = None
    breaks: list[Break] = []
    speed_factor: Annotated[float, Field(gt=0, le=5)] = 1.0
    max_tasks: Id | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: list[Any] = []


class Problem(_Object):
    jobs: list[Job] = []
    shipments: list[Shipment] = []
    vehicles: Annotated[list[Vehicle], Field(min_length=1)]
    matrices: dict[str, dict[Literal["durations", "distances", "costs"], Any]] = {}
    matrix: Any = None
    options: Any = None
    """Those of VROOM's server, which say how to answer."""


def parsed(file: TextFile, record: Any) -> Problem:
    try:
        return Problem.model_validate(record)
    except ValidationError as error:
        first = error.errors()[0]
        where = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:40]}" for part in first["loc"]).lstrip(".")
        cause = (
            "VROOM has no such key, so it is not known what it means"
            if first["type"] == "extra_forbidden"
            else first["msg"].lower()
        )
        raise file.error(f"{where}: {cause}") from None
