"""One direction's table of adjusted tonnes for the engineer, with the rule for using it and what it rests on."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.railway.routes import Route
from drawbar.pipeline.railway.textbook import formula_of
from drawbar.pipeline.rate.brake_table import rules_for, without_curves
from drawbar.pipeline.schema.outputs.fitted import ColdReduction, ResistanceLine
from drawbar.pipeline.schema.outputs.rated import SHORT_AT_OWN_LENGTH, CarCount, Rating, RatingLimit, Unrated
from drawbar.pipeline.schema.settings import OwnFormula
from drawbar.reports.content import Content
from drawbar.reports.tables import PrintedCell, PrintedTable, cell
from drawbar.reports.wording import DASH, Wording

_PRINTED_AXLES = (2, 3, 4, 6, 8)
_ROLLS_PERMILLE = 3.0
"""A descent on which any freight train needs its brakes."""


@dataclass(frozen=True, kw_only=True)
class RatingTable(PrintedTable):
    title: str
    k: str
    rule: str
    basis: str
    notes: list[str]


def _formula_note(content: Content, speed_kmh: float) -> str:
    """Which textbook formula is used, and its f and C at this speed."""
    say, chosen = content.say, content.settings.resistance
    name = (
        say("formula_own", source=chosen.source or "drawbar.toml")
        if isinstance(chosen, OwnFormula)
        else say(f"formula_{chosen}")
    )
    level_f, c = formula_of(content.settings).line(speed_kmh)
    return say(
        "formula_note", name=name, f=say.quantity(float(level_f), "kgf/t", 2), c=say.quantity(float(c), "kgf", 1)
    )


def _axles_note(content: Content, speed_kmh: float) -> str:
    """How many cars to count for one with other than the usual axles."""
    say, formula = content.say, formula_of(content.settings)
    counts = (
        say("axles_as", axles=axles, cars=say.number(float(formula.counts_as(axles, speed_kmh)), None))
        for axles in _PRINTED_AXLES
        if axles != formula.axles
    )
    return say("axles_note", count=content.settings.car_axles, counts="; ".join(counts))


def _count_notes(content: Content, route: Route) -> Iterator[str]:
    """What a car of each harder type counts for; behind which locomotives, if that differs between them."""
    say, by_locomotive, whose = content.say, defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for row in content.rows(CarCount, route.section, direction=route.direction):
        if row.counts_as is None:
            by_locomotive[row.locomotive].append(say("type_beyond_table", type=row.car_type))
        else:
            code = "untested_type_counts" if row.source == "inferred" else "type_counts"
            by_locomotive[row.locomotive].append(say(code, type=row.car_type, times=say.number(row.counts_as, 2)))
    for locomotive, counts in by_locomotive.items():
        whose[", ".join(counts)].append(locomotive)
    if len(whose) == 1:
        yield say("types_note", counts=next(iter(whose)))
    elif whose:
        each = (say("counts_behind", locomotives=names, counts=counts) for counts, names in whose.items())
        yield say("types_note", counts="; ".join(each))


def _load(say: Wording, tonnes: float | None) -> str:
    return say.number(None if tonnes is None else say.load(tonnes))


def _interval(say: Wording, rating: Rating) -> str:
    if rating.adjusted_low is None:
        return ""
    return f"{_load(say, rating.adjusted_low)}{DASH}{say.amount(rating.adjusted_high, 't')}"


def _rating_cell(say: Wording, rating: Rating, lightest_t: float) -> PrintedCell:
    """In small type where no train could reach it within the gross limit."""
    if rating.max_gross_t is not None and rating.adjusted_t > rating.max_gross_t * (1 + rating.k_t / lightest_t) + 1:
        return cell("", f"({_load(say, rating.adjusted_t)})")
    momentum = "" if rating.momentum_adjusted_t is None else f"↳\xa0{_load(say, rating.momentum_adjusted_t)}"
    return cell(_load(say, rating.adjusted_t), _interval(say, rating), momentum)


def _gross_cell(say: Wording, rating: Rating) -> PrintedCell:
    if _has_remark(rating, "descent_unset"):
        return cell(_load(say, rating.max_gross_t), say("must_be_set"))
    by_table = rating.max_gross_t is None and _has_remark(rating, "descent_by_table")
    return cell(_load(say, rating.max_gross_t), say("by_brake_table") if by_table else "")


def _bands_set_by(say: Wording, ratings: list[Rating], limit: str) -> str:
    """The bands in which a limit governs. Three or more in a row are given as a range."""
    runs = [[row.band for row in rows] for own, rows in groupby(ratings, say.limit) if own == limit]
    return ", ".join(f"{run[0]}{DASH}{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)


def _row(content: Content, ratings: list[Rating], with_gross: bool) -> list[PrintedCell]:
    """One locomotive and rail across the bands, with any momentum rating in small type."""
    say, first, limits = content.say, ratings[0], defaultdict(list)
    for row in ratings:
        limits[say.limit(row)].append(row)
    set_by = []
    for limit, rows in limits.items():
        places = "; ".join(filter(None, dict.fromkeys(say.place(row.at_km) for row in rows)))
        bands = "" if len(limits) == 1 else f"{_bands_set_by(say, ratings, limit)}: "
        set_by.append(bands + ", ".join(filter(None, [limit, places])))
        if train := say.failing_train(rows[0].notice):
            set_by.append(say("short_in_band", band=rows[0].band, train=train))
    official = say("official_is", load=_load(say, first.official_t)) if first.official_t and first.rail == "dry" else ""
    momentum = "" if first.momentum_adjusted_t is None else say("momentum")
    return [
        cell(f"{first.locomotive} · {say(first.rail)}", *set_by, official, momentum, first=first.rail == "dry"),
        *([_gross_cell(say, first)] if with_gross else []),
        *(_rating_cell(say, row, content.settings.cars_t[0]) for row in ratings),
    ]


def _has_remark(rating: Rating, code: str) -> bool:
    return any(remark.code == code for remark in rating.remarks)


def by_locomotives(ratings: list[Rating], worded: Callable[[Message], str]) -> Iterator[str]:
    """Each remark that has words, once, after the locomotives that it is about, unless that is all of them."""
    whose = defaultdict[str, dict[str, None]](dict)
    for row in {(row.locomotive, row.notice): row for row in ratings}.values():
        for text in filter(None, map(worded, row.remarks)):
            whose[text][row.locomotive] = None
    everyone = {row.locomotive for row in ratings}
    for text, names in whose.items():
        yield text if names.keys() == everyone else f"{', '.join(names)}: {text}"


def straddling(content: Content, route: Route) -> Iterator[Message]:
    """Any warning of a climb across this route's ends. It goes with the tables on both sides, in the book too."""
    for found in (Message.load(row.notice) for row in content.all_warnings if row.code == "straddling_climb"):
        if route.key in ((found.values[side], found.values["way"]) for side in ("before", "section")):
            yield found


def _brake_note(say: Wording, ratings: list[Rating]) -> Iterator[str]:
    """What the dynamic brake alone holds, unless that is the gross limit, which the table already shows."""
    held, speeds = defaultdict[str, dict[str, float]](dict), {row.locomotive: row.descent_speed_kmh for row in ratings}
    for row in ratings:
        if row.dynamic_brake_t is not None and not _has_remark(row, "descent_braked"):
            held[row.locomotive][row.rail] = say.load(row.dynamic_brake_t)
    loads = []
    for name, by_rail in held.items():
        wet = f" ({say('wet')} {say.number(by_rail['wet'])})" if by_rail["wet"] != by_rail["dry"] else ""
        speed = f", {say.quantity(speeds[name], 'km/h', None)}" if speeds[name] else ""
        loads.append(f"{name}, {say.number(by_rail['dry'])}\xa0{say.unit('t')}{wet}{speed}")
    if loads:
        yield say("brake_note", loads="; ".join(loads))


def _brake_table_note(content: Content, route: Route, ratings: list[Rating]) -> Iterator[str]:
    """The rows of the railway's brake table that hold on this route's fall."""
    say, fall = content.say, ratings[0].braking_fall_permille if ratings else None
    if fall is None or not (rules := rules_for(content.brake_rules, fall)):
        return
    rows = []
    for rule in rules:
        asked = [] if rule.brake_pct is None else [say("brake_pct_asked", pct=say.number(rule.brake_pct, None))]
        if rule.t_per_brake:
            asked.append(say("per_brake_asked", mass=say.quantity(rule.t_per_brake, "t", None)))
        rows.append(say("brake_row", speed=say.quantity(rule.speed_kmh, "km/h", None), asked=asked))
    yield say("brake_rows" if route.track else "brake_rows_unsurveyed", fall=say.quantity(fall, "‰", 1), rows=rows)


def _unchecked(content: Content, route: Route, ratings: list[Rating]) -> Iterator[str]:
    """The limits that were not checked for want of data, with the locomotives that lack it."""
    say, everyone, lacking = content.say, {row.locomotive for row in ratings}, defaultdict[str, list[str]](list)
    warm_dry = {"direction": route.direction, "band": content.warm_band, "rail": "dry"}
    for row in content.rows(RatingLimit, route.section, **warm_dry, checked=False):
        lacking[row.limit_name].append(row.locomotive)
    descent = -route.track.steepest_descent(route.train_length_m)[0] if route.track else -route.ruling_permille
    unbraked = sorted({row.locomotive for row in ratings if row.dynamic_brake_t is None})
    if descent > _ROLLS_PERMILLE and unbraked:
        lacking["dynamic_brake"] = unbraked
    for name, whose in lacking.items():
        yield say(name) if set(whose) == everyone else f"{say(name)} ({', '.join(whose)})"
    if not route.details.siding_length_m:
        yield say("length")


def limit_notes(content: Content, route: Route, ratings: list[Rating]) -> Iterator[str]:
    """What a train must meet beside its load, and what was not checked. The driver is told these too."""
    say = content.say
    if route.details.siding_length_m:
        siding = say.number(int(say.converted(route.details.siding_length_m, "m")))
        yield say("siding_note", length=f"{siding}\xa0{say.unit('m')}")
    yield from _brake_table_note(content, route, ratings)
    if missing := list(_unchecked(content, route, ratings)):
        yield say("not_checked", limits=missing)


def grades_said(content: Content, route: Route, ratings: list[Rating]) -> str:
    """A route's climb and its fall, the steeper first. With a brake table, the fall is that by which it is read."""
    say, climb, fall = content.say, route.ruling_permille, -route.ruling_permille
    if content.brake_rules and ratings and ratings[0].braking_fall_permille is not None:
        fall = ratings[0].braking_fall_permille
    elif route.track:
        fall = -without_curves(route.track).steepest_descent(route.train_length_m)[0]
    grades = [(climb, "climbs_at")] if climb > 0 else []
    if fall > _ROLLS_PERMILLE or (fall > 0 and not grades):
        grades.append((fall, "falls_at"))
    said = [say(phrase, grade=say.quantity(grade, "‰", 1)) for grade, phrase in sorted(grades, reverse=True)]
    return " ".join(said) or say("is_level")


def _notes(content: Content, route: Route, ratings: list[Rating]) -> Iterator[str]:
    say = content.say
    yield from _count_notes(content, route)
    yield from map(say.notice, straddling(content, route))
    yield from by_locomotives(ratings, lambda remark: "" if remark.code == SHORT_AT_OWN_LENGTH else say.notice(remark))
    yield from (say.notice(row.notice) for row in content.rows(Unrated, route.section, direction=route.direction))
    if any(row.momentum_adjusted_t is not None for row in ratings):
        yield say("momentum_note", speed=say.quantity(route.details.entry_speed_kmh, "km/h", None))
    yield from _brake_note(say, ratings)
    yield _axles_note(content, route.speed_kmh)
    if any(row.source in ("theory", "scaled", "trials") for row in ratings):
        yield _formula_note(content, route.speed_kmh)
    yield from limit_notes(content, route, ratings)


def band_heads(content: Content, route: Route, mark_defaults: bool = False) -> list[PrintedCell]:
    """Each band's name over its temperatures, the hottest first."""
    say, head = content.say, []
    if hot := content.settings.hot_band:
        high, low = say.amount(hot.max_c, "°C", None), say.quantity(hot.above_c, "°C", None)
        head.append(cell(hot.name, say("between", high=high, low=low)))
    for band in content.rows(ColdReduction, route.section, direction=route.direction):
        by_default = mark_defaults and band.source == "theory" and band.max_c is not None
        head.append(cell(band.band, content.band_range(band), say("default") if by_default else ""))
    return head


def _head(content: Content, route: Route, with_gross: bool, downhill: bool) -> list[PrintedCell]:
    say = content.say
    head = [cell(say("locomotive_and_rail"), say("governed_by")), *band_heads(content, route, mark_defaults=True)]
    if with_gross:
        # First, so that a narrow screen never hides it.
        head.insert(1, cell(say("gross_limit"), say("downhill") if downhill else ""))
    return head


def rating_table(content: Content, route: Route) -> RatingTable:
    """A row for each locomotive and rail, and a column for each band."""
    say, way, grouped = content.say, {"direction": route.direction}, defaultdict(list)
    ratings, line = content.rows(Rating, route.section, **way), content.rows(ResistanceLine, route.section, **way)[0]
    for row in ratings:
        grouped[row.locomotive, row.rail].append(row)
    k = say.number(say.factor(ratings[0].k_t if ratings else line.k_t), 1)
    with_gross = any(row.max_gross_t is not None or _has_remark(row, "descent_by_table") for row in ratings)
    return RatingTable(
        title=say.way_title(*route.key),
        k=f"K = {k}\xa0{say.unit('t')}",
        rule=say("rule_with_gross" if with_gross else "rule", k=k, unit=say.unit("t")),
        basis=f"{grades_said(content, route, ratings)} {say('resistance_is', source=say.source(line.source))}.",
        head=_head(content, route, with_gross, not any(map(content.is_capped, ratings))),
        rows=[_row(content, rows, with_gross) for rows in grouped.values()],
        notes=list(dict.fromkeys(_notes(content, route, ratings))),
    )
