"""A route as its driver reads it: the stops, the breaks between them, and the load aboard."""

from typing import Literal, NamedTuple

from vrpp.instance import Instance
from vrpp.rules.loads import aboard
from vrpp.solution.checker import Route
from vrpp.solution.schedule import Visit


class Item(NamedTuple):
    activity: Literal["start", "visit", "reload", "night", "break", "end"]
    position: int
    """In the route's path. That of a break is the next stop's."""
    node: int | None
    times: Visit | None
    loads: list[float]
    """Of each of the `shown_loads`: what is aboard afterwards."""


def shown_loads(instance: Instance) -> tuple[str, ...]:
    """The names of the kinds of load, unless the route's total says it all."""
    has_capacity = any(rule.counts == "demands" for rule in instance.binding_rules)
    tells = instance.has_rising_loads or len(instance.load_names) > 1 or any(each.breaks for each in instance.fleet)
    return instance.load_names if has_capacity and tells else ()


def agenda(instance: Instance, route: Route) -> list[Item]:
    loads = [aboard(instance, route.stops, kind) for kind in range(len(shown_loads(instance)))]
    items = []
    for at, node in enumerate(route.path):
        times = route.schedule[at] if at < len(route.schedule) else None
        own = [each[at] if at < len(each) else 0.0 for each in loads]
        if not at or at > len(route.stops):
            items.append(Item("end" if at else "start", at, node, times, own))
        elif node in instance.depots:
            items.append(Item("night" if route.days else "reload", at, node, times, own))
        else:
            items.append(Item("visit", at, node, times, own))
    breaks = [Item("break", before, None, Visit(-1, start, 0.0, end), []) for before, start, end in route.breaks]
    return sorted(breaks + items, key=lambda item: item.position)
