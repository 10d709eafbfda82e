"""A hash of an instance's numbers. Stored results and the catalogue refer to it, so it never changes for one instance.

Every field of every rule and of `Vehicle` counts, under its own name, unless it is at its default. So a new rule is
covered without an edit here, and changes the fingerprint of no instance that lacks it.
"""

import hashlib
import json
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from vrpp.problem.fleet import Vehicle, merge_equal_types

if TYPE_CHECKING:
    from vrpp.instance import Instance

# These parts come first, in this order and under these labels. All others follow by name.
_LABELS = {name: name for name in ("decimals", "windows", "required", "depots", "fleet", "pace", "durations")}
_LABELS |= {"shift": "shifts", "finish_by_close": "finish", "several_windows": "several"}
_IN_FLEET = 8  # of a vehicle's traits, which are hashed together. Each of the others is a part of its own


def fingerprint_of(instance: "Instance") -> str:
    numbers = [instance.size, instance.vehicles, instance.limit, instance.start, instance.end]
    numbers += [instance.fixed_cost, instance.distance_cost, instance.base_profit]
    places, metric = (instance.coords, instance.metric) if instance.matrix is None else (instance.matrix, "matrix")
    digest = hashlib.sha256(f"{instance.problem} {metric} {instance.rounding}".encode())
    for values in (numbers, instance.prizes, instance.demands, instance.service, places):
        digest.update(_as_bytes(values))
    parts = _parts(instance)
    for name in [*filter(parts.__contains__, _LABELS), *sorted(parts.keys() - _LABELS.keys())]:
        digest.update(_LABELS.get(name, name).encode() + _as_bytes(parts[name]))
    return digest.hexdigest()[:20]


def _parts(instance: "Instance") -> dict[str, Any]:
    fleet = merge_equal_types(instance.fleet)
    is_plain = [each.traits for each in fleet] == [instance.usual_vehicle.traits]
    parts: dict[str, Any] = {"decimals": instance.decimals, "depots": instance.other_depots}
    parts["fleet"] = [] if is_plain else [(each.count, *each.traits[:_IN_FLEET]) for each in fleet]
    parts["pace"] = instance.pace != 1 and instance.pace
    for field in fields(Vehicle)[2 + _IN_FLEET :]:
        values = [getattr(each, field.name) for each in fleet]
        parts[field.name] = values if values.count(field.default) < len(fleet) else []
    parts = {name: value for name, value in parts.items() if value}
    for rule in instance.rule_data:
        stated = rule.stated()
        parts |= {f"vehicles' {name}": parts[name] for name in stated.keys() & parts.keys()} | stated
    if instance.several_windows:
        parts["several_windows"] = [(node, *span) for node, spans in instance.several_windows for span in spans]
    return parts


def _as_bytes(value: Any) -> bytes:
    """Numbers and tables of them are hashed as doubles, and all else, such as names or ragged lists, as JSON."""
    try:
        return (np.asarray(value).astype("<f8", casting="same_kind", copy=False) + 0.0).tobytes()  # -0.0 becomes 0.0
    except (TypeError, ValueError):
        return json.dumps(value, sort_keys=True, default=lambda each: np.asarray(each).tolist()).encode()
