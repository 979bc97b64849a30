"""That each journey which the railway lists has one way over its sections."""

from collections.abc import Iterator

from drawbar.pipeline.ingest.rows import StatedTables, as_tables, cell_of, problem_at
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError, Problem
from drawbar.pipeline.railway.journeys import places_in
from drawbar.pipeline.railway.routes import routes_with
from drawbar.pipeline.railway.stations import Stations
from drawbar.pipeline.schema.names import resolve
from drawbar.pipeline.schema.settings import Settings

_OF_A_CHOICE = ("journey.several_ways", "journey.many_ways")


def _for_a_table(fault: Message) -> Message:
    """The same fault with its fix in a table's terms, where it was in the command's."""
    if fault.code in _OF_A_CHOICE:
        choices = [Message("journey.via_cell", **choice.values) for choice in fault.values["choices"]]
        return Message("journey.fill_in_via", **fault.values | {"choices": choices})
    return Message("journey.needs_stations") if fault.code == "journey.no_stations" else fault


def journey_problems(network: StatedTables, settings: Settings) -> Iterator[Problem]:
    """An unknown station, no way or several, in a merged network that is otherwise sound."""
    if not (rows := [row for row in network["journeys"] if not row.get("removed")]):
        return
    stations = Stations(routes_with(as_tables(network), settings).values())
    for row in rows:
        column = "from"
        try:
            for column in ("from", "to") if stations.names else ():
                resolve("station", cell_of(row, column), stations.names)
            column = "via" if "via" in row else column
            stations.way(cell_of(row, "from"), cell_of(row, "to"), places_in(row.get("via"), stations))
        except DrawbarError as refusal:
            column = "via" if refusal.said.code in _OF_A_CHOICE else column
            yield problem_at(row, column, _for_a_table(refusal.said))
