"""A picture of one solution."""

from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from runner.console import amount, counted, printable, say
from runner.files import writing
from runner.report.render.route_map import COLOURS, arrows
from runner.report.render.street_plot import draw_walks
from runner.report.render.timeline import draw_timeline, lanes_of
from runner.storage.maps import layout
from vrpp import Instance, Score

MOST_NAMES, MOST_WITH_ARROWS = 60, 3000  # nodes
TALLEST = 40  # inches


def save_route_plot(instance: Instance, score: Score, title: str, path: Path) -> None:
    """The routes if there are coordinates, and beside them a timeline if they have times."""
    is_timed = instance.is_timed or any(route.schedule for route in score.routes)
    widths = [7.0] * (instance.coords is not None) + [8.0] * is_timed
    lanes = lanes_of(instance, score) if is_timed else []
    height = min(max(6.6, 1.5 + 0.75 * len(lanes)), TALLEST)
    figure = Figure(figsize=(sum(widths), height), layout="constrained")
    panels = figure.subfigures(1, len(widths), squeeze=False, width_ratios=widths)[0]
    if instance.coords is not None:
        (draw_walks if instance.streets else _draw_routes)(panels[0], instance, score)
    if is_timed:
        rows = min(max(len(lanes), 1), 4)
        grid = panels[-1].add_gridspec(3, 1, height_ratios=[4.01 - rows, 2 + 2 * rows, 4.01 - rows])
        draw_timeline(panels[-1].add_subplot(grid[1]), instance, lanes)
    served = f"{len(instance.customers) - len(score.unserved)} of {counted(len(instance.customers), 'customer')} served"
    if network := instance.streets:
        count = len(network.directions)
        served = f"{count - len(network.left_out(score.unserved))} of {counted(count, 'street')} served"
    figure.suptitle(f"{printable(title)}: objective {amount(score.objective)}, {served}", parse_math=False)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=130)
    say(f"Wrote {path}")


def _draw_routes(figure: SubFigure, instance: Instance, score: Score) -> None:
    """A customer's area shows its profit, or its outsourcing cost. Those not served are hollow. Spokes join a group."""
    places = layout(instance)
    x, y = np.array(places.x), np.array(places.y)
    areas = (8 + 110 * np.array(places.weight)) * min(1.0, 150 / instance.size) ** 0.7
    axes = figure.subplots()
    thin = min(1.0, MOST_WITH_ARROWS / instance.size) ** 0.5
    skipped = score.unserved
    hollow: dict[str, Any] = {"facecolors": "none", "edgecolors": "#999999", "linewidths": thin}
    axes.scatter(x[skipped], y[skipped], areas[skipped], label="not served", **hollow)
    spokes = [
        [(x[own].mean(), y[own].mean()), at] for own in _members(instance) for at in zip(x[own], y[own], strict=True)
    ]
    if spokes:
        axes.add_collection(LineCollection(spokes, colors="#cccccc", linewidths=0.6 * thin, zorder=0, label="group"))
    for number, (route, colour) in enumerate(zip(score.routes, cycle(COLOURS), strict=False), start=1):
        stops, served = route.path, route.customers
        axes.plot(x[stops], y[stops], color=colour, linewidth=1.3 * thin)
        if instance.size <= MOST_WITH_ARROWS:
            _add_arrows(axes, list(zip(x[stops], y[stops], strict=True)), colour)
        vehicle = f" ({printable(route.vehicle.name)})".replace("$", r"\$") if len(instance.fleet) > 1 else ""
        label = f"route {number}{vehicle}" if len(score.routes) <= len(COLOURS) else None
        axes.scatter(x[served], y[served], areas[served], color=colour, linewidths=thin, zorder=3, label=label)
    starts = {kind.start for kind in instance.fleet}
    ends, required = sorted(instance.depots - starts - set(instance.hotels)), list(instance.required)
    for nodes, marker, label in ((sorted(starts), "s", "start" if ends else "depot"), (ends, "D", "end")):
        if nodes:
            axes.scatter(x[nodes], y[nodes], 70, color="black", marker=marker, zorder=4, label=label)
    if hotels := list(instance.hotels):
        taken = {node for route in score.routes for node in route.stops}
        faces = ["black" if node in taken else "white" for node in hotels]
        axes.scatter(x[hotels], y[hotels], 80, faces, marker="^", edgecolors="black", zorder=4, label="hotel")
    if required:
        ring = {"facecolors": "none", "edgecolors": "black", "zorder": 4, "label": "required"}
        axes.scatter(x[required], y[required], 1.6 * areas[required] + 20, **ring)  # type: ignore[arg-type]
    if instance.ids and instance.size <= MOST_NAMES:
        for name, at in zip(instance.ids, zip(x, y, strict=True), strict=True):
            axes.annotate(printable(name), at, (5, 5), textcoords="offset points", fontsize=7, parse_math=False)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    columns = 6 if len(instance.fleet) == 1 else 4
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False, fontsize=9)


def _members(instance: Instance) -> list[list[int]]:
    return [list(group.members) for group in instance.groups if len(group.members) > 1]


def _add_arrows(axes: Axes, path: list[tuple[float, float]], colour: str) -> None:
    for x, y, degrees in arrows(path):
        head = MarkerStyle(">", transform=Affine2D().scale(1.3, 0.7).rotate_deg(degrees))
        axes.plot(x, y, marker=head, markersize=7, color=colour)
