"""What a report must say of its release: that it is not in force, that another is held, or that only part is shown."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from drawbar.pipeline.compare.judgements import Judgement, standing_judgements
from drawbar.pipeline.compare.notice import Notice, detailed_changes, notice_of
from drawbar.pipeline.compare.ratings import ExplainedChange, explained, lowered
from drawbar.pipeline.compare.snapshot import Snapshot
from drawbar.pipeline.schema.outputs.rated import Allowance
from drawbar.pipeline.store.integrity import DamageError
from drawbar.pipeline.store.recovery.stale_state import check_state
from drawbar.pipeline.store.release import Release
from drawbar.reports.content import Content, file_stem
from drawbar.reports.notice import limit_change
from drawbar.reports.tables import PrintedCell, PrintedTable, cell
from drawbar.reports.wording import DASH

MOST_FALLS_IN_INDEX = 12


def _fall_pct(fall: ExplainedChange) -> float:
    """A rating that goes altogether falls by 100%."""
    return 100.0 if fall.change.load_pct is None else -fall.change.load_pct


def _gravity(fall: ExplainedChange) -> tuple[bool, float]:
    return fall.change.bottleneck, _fall_pct(fall)


@dataclass(frozen=True)
class Alert:
    """A box at the top of a page."""

    title: str
    text: str
    table: PrintedTable = field(default_factory=PrintedTable)
    sections: list[PrintedCell] = field(default_factory=list)
    """Links to the pages that have the figures."""
    urgent: bool = True
    """A train that goes by these ratings may be too heavy. Otherwise it is only for the reader to know."""


class Edition(Content):
    """A release's content, with what the rest of the store says of it today."""

    @cached_property
    def held(self) -> str | None:
        """The release that is held, or else waits for its day, if this is the one that it would replace."""
        state = self.release.store.state()
        return state.waiting if state.current == self.release.id else None

    @cached_property
    def _is_approved(self) -> bool:
        """Whether that one only waits for its day."""
        return not self.release.store.state().held

    @cached_property
    def _against_held(self) -> pd.DataFrame | None:
        """None if no release is held, or if that one is damaged."""
        try:
            return detailed_changes(self.release, Release(self.release.store, self.held)) if self.held else None
        except DamageError:
            return None

    @cached_property
    def falls(self) -> dict[str, list[ExplainedChange]]:
        """The ratings that the held release would lower or take away, by section, for those that are shown."""
        by_section, shown = defaultdict(list), set(self.sections)
        if (moved := self._against_held) is not None:
            for fall in explained(moved[lowered(moved)]):
                if fall.change.section in shown:
                    by_section[fall.change.section].append(fall)
        return dict(by_section)

    @cached_property
    def notice(self) -> Notice | None:
        """Against the release before. None if there is none, or it is damaged, which must not stop the reports."""
        try:
            return notice_of(before, self.release) if (before := self.release.previous) else None
        except DamageError:
            return None

    @cached_property
    def judgements(self) -> list[Judgement]:
        """Every run, trial and adhesion test that stands excluded or kept."""
        return standing_judgements(Snapshot.of(self.release))

    def _alert(self, phrase: str, urgent: bool = True, **values: object) -> Alert:
        return Alert(self.say(f"{phrase}_title", **values), self.say(f"{phrase}_text", **values), urgent=urgent)

    @cached_property
    def _common_alerts(self) -> list[Alert]:
        """Those that are the same on every page."""
        checked, alerts = check_state(self.release.store), []
        if checked.notice:
            alerts.append(self._alert("stale"))
        alerts += [Alert(title, text, urgent=urgent) for title, text, urgent in self.standing.banners]
        if self.is_partial:
            shown, total = len(self.sections), len(self.release["sections"])
            alerts.append(self._alert("partial", urgent=False, shown=shown, count=total, names=self.sections))
        return alerts

    def _hold_alerts(self, section: str | None) -> list[Alert]:
        """What a release that is held for approval would do to these ratings."""
        if not self.held:
            return []
        if section in self.falls:
            return [self._falls_alert([section], "held_here", self._falls_by_band(section))]
        if section is None and self.falls:
            return [self._falls_alert(list(self.falls), "held_anywhere", self._largest_falls())]
        if self._is_approved:
            return []  # It has a banner already.
        if self._against_held is None:
            return [self._alert("held_damaged", held=self.held, current=self.release.id)]
        return [self._alert("held_no_fall", urgent=False, held=self.held, current=self.release.id)]

    def alerts(self, section: str | None = None) -> list[Alert]:
        """For one section's page, or for the whole. The urgent come first."""
        return sorted([*self._common_alerts, *self._hold_alerts(section)], key=lambda alert: not alert.urgent)

    def _falls_alert(self, sections: list[str], phrase: str, table: PrintedTable) -> Alert:
        say, count = self.say, sum(len(self.falls[section]) for section in sections)
        title, words = ("coming_title", "coming_falls") if self._is_approved else ("held_title", phrase)
        text = say(words, held=self.held, current=self.release.id, count=count, unit=say.unit("t"))
        links = [cell(section, link=f"{file_stem(section)}.html") for section in sections]
        return Alert(say(title, held=self.held), text, table, links if phrase == "held_anywhere" else [])

    def other_limits(self, fall: ExplainedChange) -> list[str]:
        """In words, each change to a limit that is not in adjusted tonnes, unless it is a rise."""
        return [limit_change(self.say, own) for own in fall.limits if not own.is_eased]

    def _rating_and_k(self, side: Allowance | None) -> tuple[str, str]:
        if not side:
            return self.say("no_rating"), ""
        return self.say.number(self.say.load(side.adjusted_t)), self.say.number(self.say.factor(side.k_t), 1)

    def _figures(self, fall: ExplainedChange) -> PrintedCell:
        (old, old_k), (new, new_k) = self._rating_and_k(fall.change.old), self._rating_and_k(fall.change.new)
        if fall.change.new and fall.change.limited_by != "rating" and fall.change.old_cars != fall.change.new_cars:
            change, mass = fall.change, self.say.quantity(fall.change.car_mass_t, "t")
            cars = self.say("held_cars", old=change.old_cars, new=change.new_cars, mass=mass)
            return cell(cars, "" if old == new else f"{old} → {new}", *self.other_limits(fall))
        return cell(
            f"{old} → {new}", f"K {old_k} → {new_k}" if new_k not in ("", old_k) else "", *self.other_limits(fall)
        )

    def _falls_by_band(self, section: str) -> PrintedTable:
        """Laid out as the rating tables are. Where bands were redrawn, a cell has the largest of its falls."""
        say, rows = self.say, defaultdict[tuple[str, str, str], dict[str, PrintedCell]](dict)
        for fall in sorted(self.falls[section], key=_fall_pct):
            change = fall.change
            rows[change.direction, change.locomotive, change.rail][change.band] = self._figures(fall)
        bands = list(dict.fromkeys(fall.change.band for fall in self.falls[section]))
        return PrintedTable(
            head=[cell(say("locomotive_and_rail")), *map(cell, bands)],
            rows=[
                [
                    cell(f"{locomotive} · {say(rail)}", say.way(section, direction)),
                    *(row.get(band, cell(DASH)) for band in bands),
                ]
                for (direction, locomotive, rail), row in sorted(rows.items())
            ],
        )

    def _largest_falls(self) -> PrintedTable:
        """The largest fall of each section, those at a bottleneck first."""
        say = self.say
        deepest = sorted((max(own, key=_gravity) for own in self.falls.values()), key=_gravity, reverse=True)
        return PrintedTable(
            text_columns=2,
            head=[cell(say.title("section")), cell(say.title("locomotive")), cell(say("deepest_fall"))],
            rows=[
                [
                    cell(fall.change.section, say.way(fall.change.section, fall.change.direction)),
                    cell(fall.change.locomotive, f"{fall.change.band} · {say(fall.change.rail)}"),
                    self._figures(fall),
                ]
                for fall in deepest[:MOST_FALLS_IN_INDEX]
            ],
        )
