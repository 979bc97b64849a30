"""A centreline drawn in GPX or GeoJSON, as the grid that a person would have typed. A row is a point."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import ElementTree

from drawbar.pipeline.ingest.files.grid import Grid
from drawbar.pipeline.ingest.files.limits import MAX_TABLE_BYTES, check_size
from drawbar.pipeline.ingest.findings import refusal
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.schema.names import fold

MAPS = (".gpx", ".geojson", ".json")
_HEADER = ["line", "km", "latitude", "longitude"]
_KILOMETRE = re.compile(r"(?:km|pk)\.?\s*(-?\d+(?:[.,]\d+)?)", re.IGNORECASE)
_WGS_84 = re.compile(r"CRS84|4326|4979")

Points = Iterator[list[Any]]


def _name_of(element: Element) -> str:
    return (element.findtext("{*}name") or "").strip()


def _gpx_points(content: bytes) -> Points:
    """Tracks and routes; or, with neither, the waypoints. A point named like `km 12.5` is at that kilometre."""
    root = ElementTree.fromstring(content)
    paths = [(path, kind) for tag, kind in (("trk", "trkpt"), ("rte", "rtept")) for path in root.findall(f"{{*}}{tag}")]
    for path, kind in paths or [(root, "wpt")]:
        line = _name_of(path) if len(paths) > 1 else ""
        for point in path.iterfind(f".//{{*}}{kind}"):
            km = _KILOMETRE.fullmatch(_name_of(point))
            yield [
                line,
                float(km[1].replace(",", ".")) if km else "",
                float(point.attrib["lat"]),
                float(point.attrib["lon"]),
            ]


def _feature_points(feature: dict[str, Any]) -> Points:
    stated = {fold(name): value for name, value in (feature.get("properties") or {}).items() if value is not None}
    line, shape = str(stated.get("line", stated.get("linea", ""))), feature.get("geometry") or feature
    if shape["type"] == "Point":
        yield [line, stated.get("km", ""), *shape["coordinates"][1::-1]]
    elif shape["type"] in ("LineString", "MultiLineString"):
        parts = [shape["coordinates"]] if shape["type"] == "LineString" else shape["coordinates"]
        points = [[line, "", *point[1::-1]] for part in parts for point in part]
        points[0][1], points[-1][1] = (
            stated.get("fromkm", stated.get("startkm", "")),
            stated.get("tokm", stated.get("endkm", "")),
        )
        yield from points


def _geojson_points(content: bytes, label: str) -> Points:
    """The points of its lines; or, if it has no line, its single points. GeoJSON puts the longitude first."""
    document = json.loads(content)
    if "crs" in document and not _WGS_84.search(json.dumps(document["crs"])):
        raise refusal(label, Message("map.not_wgs84"))
    features = document.get("features", [document])
    lines = [feature for feature in features if "LineString" in (feature.get("geometry") or feature)["type"]]
    for feature in lines or features:
        yield from _feature_points(feature)


def map_grid(path: Path) -> Grid:
    """The centreline table in a GPX or GeoJSON file. Raises InputError."""
    check_size(path.name, path.stat().st_size, MAX_TABLE_BYTES)
    is_gpx, content = path.suffix.lower() == ".gpx", path.read_bytes()
    kind = "GPX" if is_gpx else "GeoJSON"
    try:
        points = list(_gpx_points(content) if is_gpx else _geojson_points(content, path.name))
    except (ParseError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise refusal(path.name, Message("map.broken", kind=kind, error=str(error))) from None
    if not points:
        raise refusal(path.name, Message("map.empty"))
    return Grid(path.name, list(enumerate([_HEADER, *points])))
