"""A centreline drawn in GPX or GeoJSON, as the grid that a person would have typed. A row is a point."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import ElementTree

from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.files.limits import MAX_TABLE_BYTES, check_size
from drawbar.pipeline.ingest.findings import Findings, refusal
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.arrays import Array
from drawbar.pipeline.schema.names import fold

MAPS = (".gpx", ".geojson", ".json")
_HEADER = ["line", "km", "latitude", "longitude"]
_KILOMETRE = re.compile(r"(?:km|pk)\.?\s*(-?\d+(?:[.,]\d+|\+\d{3})?)", re.IGNORECASE)
_WGS_84 = re.compile(r"CRS84|4326|4979")

_TOUCHING_M = 25.0
"""Ends of pieces that lie this near are one place."""
_BESIDE_THE_LINE_M = 200.0
"""A post that stands farther from the track is not this line's."""
_SAME_POINT = 1e-3
"""Of a step between two points."""


class _MapPoint(NamedTuple):
    latitude: float
    longitude: float
    km: float | str = ""
    """As the file gives it, for the table's reader to judge."""


Piece = list[_MapPoint]


@dataclass
class _Drawing:
    """What a file draws, by the name of its line: pieces of track, and single points."""

    pieces: dict[str, list[Piece]] = field(default_factory=lambda: defaultdict(list))
    points: dict[str, Piece] = field(default_factory=lambda: defaultdict(list))


def _km_in(name: object) -> float | str:
    """The kilometre in a name like `km 12.5` or `PK 12+500`. Blank for any other name."""
    found = _KILOMETRE.fullmatch(str(name).strip())
    return float(re.sub("[,+]", ".", found[1])) if found else ""


def _name_of(element: Element) -> str:
    return (element.findtext("{*}name") or "").strip()


def _gpx_drawing(content: bytes) -> _Drawing:
    """Each segment of a track, and each route, is a piece. Of several tracks or routes, each one's name is its line."""

    def points_of(element: Element, tag: str) -> Piece:
        found = element.iterfind(f"{{*}}{tag}")
        return [_MapPoint(float(one.attrib["lat"]), float(one.attrib["lon"]), _km_in(_name_of(one))) for one in found]

    root, drawing = ElementTree.fromstring(content), _Drawing()
    paths = [*root.findall("{*}trk"), *root.findall("{*}rte")]
    for path in paths:
        pieces = [points_of(path, "rtept"), *(points_of(segment, "trkpt") for segment in path.iterfind("{*}trkseg"))]
        drawing.pieces[_name_of(path) if len(paths) > 1 else ""] += filter(None, pieces)
    drawing.points[""] = points_of(root, "wpt")
    return drawing


def _add_feature(feature: dict[str, Any], drawing: _Drawing) -> None:
    """GeoJSON puts the longitude first. `from_km` and `to_km` are those of a feature's first and last points."""
    stated = {fold(name): value for name, value in (feature.get("properties") or {}).items() if value is not None}
    line, shape = str(stated.get("line", stated.get("linea", ""))), feature.get("geometry") or feature
    if shape["type"] == "Point":
        km = stated.get("km", stated.get("pk", _km_in(stated.get("name", stated.get("nombre", "")))))
        drawing.points[line].append(_MapPoint(float(shape["coordinates"][1]), float(shape["coordinates"][0]), km))
    elif shape["type"] in ("LineString", "MultiLineString"):
        parts = [shape["coordinates"]] if shape["type"] == "LineString" else shape["coordinates"]
        pieces = [[_MapPoint(float(point[1]), float(point[0])) for point in part] for part in parts if part]
        pieces[0][0] = pieces[0][0]._replace(km=stated.get("fromkm", stated.get("startkm", "")))
        pieces[-1][-1] = pieces[-1][-1]._replace(km=stated.get("tokm", stated.get("endkm", "")))
        drawing.pieces[line] += pieces


def _geojson_drawing(content: bytes, label: str) -> _Drawing:
    document, drawing = json.loads(content), _Drawing()
    if "crs" in document and not _WGS_84.search(json.dumps(document["crs"])):
        raise refusal(label, Message("map.not_wgs84"))
    for feature in document.get("features", [document]):
        _add_feature(feature, drawing)
    return drawing


def _degrees(points: Piece) -> Array:
    return np.array([point[:2] for point in points])


def _refuse_branches(pieces: list[Piece], label: str) -> None:
    """Pieces that follow one another and do not meet leave a gap, unless an end there touches some other track."""
    from drawbar.pipeline.physics.polylines import foot_on

    def touches(point: _MapPoint, piece: Piece) -> bool:
        return foot_on(_degrees([*piece, piece[-1]]), np.array(point[:2])).off_m < _TOUCHING_M

    for before, after in pairwise(pieces):
        if touches(before[-1], after[:1]):
            continue
        for piece, end in ((before, before[-1]), (after, after[0])):
            if any(touches(end, other) for other in pieces if other is not piece):
                raise refusal(label, Message("map.branch", latitude=end.latitude, longitude=end.longitude))


def _joined(pieces: list[Piece], label: str) -> Piece:
    """One line from pieces in any order and sense. A piece that is drawn twice counts once."""
    from drawbar.pipeline.physics.polylines import chained  # Most railways have no map, and need not load pyproj.

    distinct = list({frozenset(point[:2] for point in piece): piece for piece in reversed(pieces)}.values())[::-1]
    links = chained([_degrees(piece) for piece in distinct])
    in_order = [distinct[link.piece][:: -1 if link.reversed else 1] for link in links]
    _refuse_branches(in_order, label)
    line: Piece = []
    for point in (point for piece in in_order for point in piece):
        if not line or line[-1][:2] != point[:2] or "" != line[-1].km != point.km != "":
            line.append(point)
        elif point.km != "":
            line[-1] = point
    return line


def _with_post(line: Piece, along: float, km: float | str) -> Piece:
    """The line with a point at that kilometre, `along` so many of its points."""
    if abs(along - (nearest := round(along))) < _SAME_POINT and 0 <= nearest < len(line):
        return [*line[:nearest], line[nearest]._replace(km=km), *line[nearest + 1 :]]
    step = min(max(int(along), 0), len(line) - 2)
    start, end = _degrees(line[step : step + 2])
    latitude, longitude = start + (along - step) * (end - start)
    place = 0 if along < 0 else int(along) + 1
    return [*line[:place], _MapPoint(float(latitude), float(longitude), km), *line[place:]]


def _lines_of(drawing: _Drawing, label: str, findings: Findings) -> dict[str, Piece]:
    """Each line's points in order, with its kilometre posts. With no track drawn, the single points are the line."""
    from drawbar.pipeline.physics.polylines import foot_on

    lines = {name: _joined(pieces, label) for name, pieces in drawing.pieces.items() if pieces}
    if not lines:
        return drawing.points
    drawn = [name for name, line in lines.items() if len(line) > 1]
    for stated, points in drawing.points.items():
        for post in (point for point in points if point.km != "" and drawn):
            names = [stated] if stated in drawn else drawn
            feet = {name: foot_on(_degrees(lines[name]), np.array(post[:2])) for name in names}
            name, foot = min(feet.items(), key=lambda item: item[1].off_m)
            if foot.off_m < _BESIDE_THE_LINE_M:
                lines[name] = _with_post(lines[name], foot.along, post.km)
            else:
                findings.notices.append(Message("map.post_off_line", file=label, km=post.km, metres=round(foot.off_m)))
    return lines


def map_grid(path: Path, findings: Findings) -> Grid:
    """The centreline table in a GPX or GeoJSON file. Raises InputError."""
    check_size(path.name, path.stat().st_size, MAX_TABLE_BYTES)
    is_gpx, content = path.suffix.lower() == ".gpx", path.read_bytes()
    kind = "GPX" if is_gpx else "GeoJSON"
    try:
        drawing = _gpx_drawing(content) if is_gpx else _geojson_drawing(content, path.name)
        lines = _lines_of(drawing, path.name, findings)
    except (ParseError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise refusal(path.name, Message("map.broken", kind=kind, error=str(error))) from None
    points = [[name, point.km, point.latitude, point.longitude] for name, line in lines.items() for point in line]
    if not points:
        raise refusal(path.name, Message("map.empty"))
    return Grid(path.name, list(enumerate([_HEADER, *points])))
