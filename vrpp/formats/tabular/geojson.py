"""GeoJSON points, as a table of places whose columns are their properties."""

import re
from typing import Any

from vrpp.formats.tabular.columns import MOST_COLUMNS, normalised
from vrpp.formats.tabular.place_roles import ROLES
from vrpp.formats.text.converted import ConvertedFile, cell_text, json_of
from vrpp.formats.text.decoding import TextFile
from vrpp.problem.validation import MAX_NODES

_AXES = " ".join(ROLES[axis].names for axis in ("x", "y", "latitude", "longitude")).split()


def read(file: TextFile) -> TextFile:
    collection = json_of(file)
    features = collection.get("features") if isinstance(collection, dict) else None
    if not isinstance(features, list) or not features:
        raise file.error(
            "expected a GeoJSON FeatureCollection of points, or a problem of VROOM's; a matrix goes with --matrix", 1
        )
    if len(features) > MAX_NODES:
        raise file.error(f"too large: the size limit is {MAX_NODES:,} places", 1)
    if not re.search(r"CRS84|\b(4326|4258|4269)\b", system := str(collection.get("crs") or "CRS84")):
        raise file.error(f"the coordinates are not in degrees of WGS 84 ({system[:80]}); export it as EPSG:4326", 1)
    places = [_place(file, number, feature) for number, feature in enumerate(features, start=1)]
    names = [name for name in {name: None for _, given in places for name in given} if normalised(name) not in _AXES]
    if len(names) > MOST_COLUMNS - 2:
        raise file.error(f"the features have {len(names):,} different properties, which is too many", 1)
    rows = ([*map(cell_text, point), *(cell_text(given.get(name)) for name in names)] for point, given in places)
    return ConvertedFile(file.path, [["longitude", "latitude", *names], *rows], item="feature")


def _place(file: TextFile, number: int, feature: Any) -> tuple[list[Any], dict[str, Any]]:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [x, y, *_]}} | {
            "geometry": {"type": "MultiPoint", "coordinates": [[x, y, *_]]}
        } if isinstance(given := feature.get("properties") or {}, dict):
            scalars = {name: "..." if isinstance(value, list | dict) else value for name, value in given.items()}
            labels = f"{ROLES['id'].names} {ROLES['name'].names}".split()
            has_label = any(normalised(name) in labels for name in scalars)
            return [x, y], scalars if has_label or feature.get("id") is None else {"id": feature["id"], **scalars}
    raise file.error(f"feature {number} is not a point with properties")
