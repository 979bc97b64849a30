"""The railway's present book, merged to one row for each section, direction, coupling and mass of car."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from drawbar.pipeline.ingest.findings import origin_of
from drawbar.pipeline.ingest.rows import OfficialLoadRow, SetRow, StatedTables, grouped, problem_at, with_cells
from drawbar.pipeline.ingest.tables.vocabulary import figure_in
from drawbar.pipeline.merge.directions import StationNames
from drawbar.pipeline.merge.rows import control_of
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.physics.track import SIGNS
from drawbar.pipeline.schema.inputs.fleet import SETS
from drawbar.pipeline.schema.inputs.records import RouteKey
from drawbar.pipeline.schema.names import fold, id_key, resolve
from drawbar.pipeline.schema.signposts import Signposts

_BOTH_WAYS = ("both", "bothways", "either", "ambos", "ambas", "ambossentidos", "idayvuelta")
_COUNTED = re.compile(r"(?P<count>\d{1,2})(?: ?[x×*] ?| )(?P<name>.+)|(?P<first>.+?) ?[x×*] ?(?P<times>\d{1,2})")
_LoadKey = tuple[str, str, str, float | None]


def _units_in(name: str, classes: set[str]) -> Counter[str]:
    """How many of each class a name such as `2 × D-1200` or `D-1800 + D-1200` has, by `id_key`. Empty for any other."""
    units = Counter[str]()
    for part in map(id_key, name.split("+")):
        counted = None if part in classes else _COUNTED.fullmatch(part)
        own = counted["name"] or counted["first"] if counted else part
        units[own] += int(counted["count"] or counted["times"]) if counted else 1
    known = all(own in classes and 1 <= count <= SETS["count"].high for own, count in units.items())
    return units if known else Counter()


def _with_couplings(rows: list[OfficialLoadRow], fleet: StatedTables) -> Iterator[OfficialLoadRow]:
    """Each row under the name of the class or set that has its units. A set that `fleet` lacks is added to it."""
    classes, sets = grouped(fleet["locomotives"], "locomotive"), grouped(fleet["sets"], "set")
    names = {frozenset([(key, 1)]): own[0]["locomotive"] for key, own in classes.items()}
    for members in (own for own in sets.values() if all(control_of(member) == "multiple" for member in own)):
        units = Counter(id_key(member.get("locomotive", "")) for member in members for _ in range(_count(member)))
        names.setdefault(frozenset(units.items()), members[0]["set"])
    for row in rows:
        name = row["locomotive"]
        if id_key(name) in classes or id_key(name) in sets or not (units := _units_in(name, set(classes))):
            yield row
            continue
        if (makeup := frozenset(units.items())) not in names:
            origin = SetRow(campaign=row["campaign"], file=row["file"], row=int(row["row"]), order=row["order"])
            cells = ({"set": name, "locomotive": own, "count": count} for own, count in units.items())
            fleet["sets"] += [with_cells(origin, member) for member in cells]
        yield row | {"locomotive": names.setdefault(makeup, name)}


def _count(member: SetRow) -> int:
    return int(member.get("count", 1))


def _stated_way(signposts: Signposts, row: OfficialLoadRow, section: str | None) -> list[RouteKey]:
    """The routes from a row's `from_station` to its `to_station`, which must be its section's ends if it has one."""
    stations = signposts.toward.values()
    if not stations:
        raise DrawbarError(Message("direction.no_stations", cell=row["from_station"]))
    start, end = (resolve("station", name, stations) for name in (row["from_station"], row["to_station"]))
    if not section:
        return signposts.way(start, end)
    ends = [signposts.toward.get((section, way)) for way in ("reverse", "forward")]
    if {start, end} != set(ends):
        raise DrawbarError(Message("official.other_ends", section=section, start=ends[0], end=ends[1]))
    return [(section, "forward" if end == ends[1] else "reverse")]


def _way_of(row: OfficialLoadRow, stations: StationNames) -> list[RouteKey]:
    """`_stated_way`; or nothing for a row that gives no stations, or whose From and To only describe its section."""
    section = stations.sections.get(id_key(row.get("section", "")), {})
    if not row.keys() >= {"from_station", "to_station"}:
        return []
    if "section" in row and "to_station" not in section:
        return []
    try:
        return stations.ask(row["order"], lambda signposts: _stated_way(signposts, row, section.get("section")))
    except DrawbarError as error:
        if "section" not in row or figure_in(row["from_station"]) is None:
            named = id_key(row["from_station"]) != id_key(error.said.values.get("name", row["from_station"]))
            column = "to_station" if named else "from_station"
            stations.ledger.problems["official_loads"].append(problem_at(row, column, error.said))
        return []


def _on_routes(rows: list[OfficialLoadRow], stations: StationNames) -> Iterator[tuple[OfficialLoadRow, list[RouteKey]]]:
    """Each row with the routes that it holds for.

    From and To give the direction of a row that states none. Beside a section they may only repeat its ends, so there
    they give it only in a book that has some row the other way round.
    """
    ways = [_way_of(row, stations) for row in rows]
    turned = {row["order"] for row, way in zip(rows, ways, strict=True) if way and way[0][1] == "reverse"}
    for row, way in zip(rows, ways, strict=True):
        if way and "direction" not in row and ("section" not in row or row["order"] in turned):
            yield row, way
            continue
        routes = []
        for section in [row["section"]] if "section" in row else [section for section, _ in way]:
            if fold(row.get("direction", "both")) in _BOTH_WAYS:
                routes += [(section, direction) for direction in SIGNS]
            else:
                routes.append((section, stations.directed(row | {"section": section}, "official_loads")["direction"]))
        yield row, routes


def _stations_of(row: OfficialLoadRow) -> tuple[str, ...] | None:
    return None if "section" in row else (id_key(row["from_station"]), id_key(row["to_station"]))


def official_loads(rows: list[OfficialLoadRow], fleet: StatedTables, stations: StationNames) -> list[OfficialLoadRow]:
    """The last row for each load, in each direction. One that replaces a cap must say whether it is a cap too.

    Where two stretches of one book share a section, it takes a cap before any other load, and then the lower.
    """
    in_force, ledger = dict[_LoadKey, tuple[OfficialLoadRow, RouteKey]](), stations.ledger
    shared, problems = defaultdict[tuple[str, str], list[str]](list), ledger.problems["official_loads"]
    sound = [row for row in rows if not row.get("faulty") and ("section" in row or "to_station" in row)]
    for row, routes in _on_routes(list(_with_couplings(sound, fleet)), stations):
        for section, direction in routes:
            key = id_key(section), direction, id_key(row["locomotive"]), row.get("car_mass_t")
            before, kept = in_force[key][0] if key in in_force else None, row
            if before and before["order"] == row["order"] and _stations_of(before) != _stations_of(row):
                kept = min(before, row, key=lambda own: (not own.get("cap"), own["gross_t"]))
                shared[row["campaign"], row["file"]] += [section] if before["gross_t"] != row["gross_t"] else []
            elif before and before["order"] == row["order"]:
                problems.append(problem_at(row, "gross_t", Message("merge.load_twice", row=before["row"])))
            elif before and before.get("cap") and "cap" not in row:
                fault = Message("merge.cap_unstated", origin=origin_of(before, "cap").said)
                problems.append(problem_at(row, "cap", fault))
            in_force[key] = kept, (section, direction)
    ledger.warnings += [
        Message("official.shared", campaign=campaign, file=file, sections=list(dict.fromkeys(sections)))
        for (campaign, file), sections in shared.items()
        if sections
    ]
    return [
        with_cells(row, {"section": section, "direction": direction, "from_station": None, "to_station": None})
        for row, (section, direction) in in_force.values()
    ]
