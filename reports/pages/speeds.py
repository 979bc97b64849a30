"""A section's table of load against speed, for the engineer."""

from collections import defaultdict

from drawbar.pipeline.schema.outputs.rated import SpeedRating
from drawbar.reports.content import Content
from drawbar.reports.journeys import TEXTBOOK_MARK, mark
from drawbar.reports.tables import PrintedCell, PrintedTable, cell
from drawbar.reports.wording import DASH, Wording


def _cell(say: Wording, row: SpeedRating | None) -> PrintedCell:
    if not row:
        return cell(DASH)
    gross = f"{say.mass(say.load(row.gross_t))} ({row.cars})"
    cut_by = f" · {say(row.gross_governed_by)}" if row.gross_governed_by != row.governed_by else ""
    adjusted = say.number(say.load(row.adjusted_t)) + mark(row.source, row.limit_source)
    return cell(adjusted, say(row.governed_by), gross + cut_by)


def speed_tables(content: Content, section: str) -> dict[str, PrintedTable]:
    """For each direction, under its title: speeds down and locomotives across. An old release has none."""
    say, tables = content.say, {}
    for route in content.ways(section):
        if not (rows := content.rows(SpeedRating, section, direction=route.direction)):
            continue
        by_speed = defaultdict[float, dict[str, SpeedRating]](dict)
        for row in rows:
            by_speed[row.speed_kmh][row.locomotive] = row
        fleet = list(dict.fromkeys(row.locomotive for row in rows))
        values = {"k": say.number(say.factor(rows[0].k_t), 1), "car": say.quantity(rows[0].car_mass_t, "t")}
        lead = say("speeds_lead", unit=say.unit("t"), source=say.source(rows[0].source), **values)
        tables[say.way_title(*route.key)] = PrintedTable(
            head=[cell(say.title("speed_kmh")), *map(cell, fleet)],
            rows=[
                [
                    cell(
                        say.amount(speed, "km/h", 1 if say.us or speed % 1 else 0),
                        say("own_speed") if speed == route.speed_kmh else "",
                    ),
                    *(_cell(say, own.get(name)) for name in fleet),
                ]
                for speed, own in sorted(by_speed.items())
            ],
            lead=f"{lead} {say('journeys_textbook', mark=TEXTBOOK_MARK)}",
        )
    return tables
