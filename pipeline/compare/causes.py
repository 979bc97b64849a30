"""The inputs that differ between two sides, and which of them bear on each rating."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from drawbar.pipeline.compare.snapshot import Snapshot, Unmatched, unmatched
from drawbar.pipeline.compare.track import TrackChange, sections_over, track_changes
from drawbar.pipeline.messages.message import Message

_OF_CLASSES = ("locomotives", "effort", "notch_effort", "motors", "overhauls")
_LABELS = ("name", "from_station", "to_station", "campaign", "file", "row")
"""The columns of `sections` that are no part of its track."""
_REST_ON_ADHESION = {"adhesion", "starting", "own_length", "max_gross_t", "dynamic_brake_t"}
_REST_ON_BRAKE_TABLE = {"max_gross_t", "brakes"}
_SET_BY_CAR_TYPES = ("lightest_car_t", "heaviest_car_t")
_UNRATED_SETTINGS = ("max_raise_pct", "simulated", "railway", "approval")


class Cause(NamedTuple):
    """Why a rating moved: a `kind` of input that differs, such as `runs elsewhere`; for a setting, also its name."""

    kind: str
    setting: str = ""

    @property
    def said(self) -> Message:
        return Message(f"cause.{self.kind.replace(' ', '_')}", name=self.setting)

    def __str__(self) -> str:
        """As the column `cause` has it."""
        return f"{self.kind} {self.setting}".strip()


class Differences:
    """Index it by a view's name for the rows that only one side has. Each table is compared once, when asked for."""

    def __init__(self, old: Snapshot, new: Snapshot) -> None:
        self.old, self.new = old, new
        self._rows: dict[str, Unmatched] = {}
        self._names: dict[tuple[str, str], set[str]] = {}

    def __getitem__(self, view: str) -> Unmatched:
        if view not in self._rows:
            self._rows[view] = unmatched(self.old, self.new, view)
        return self._rows[view]

    def _named(self, view: str, column: str) -> set[str]:
        if (view, column) not in self._names:
            self._names[view, column] = self[view].values(column)
        return self._names[view, column]

    @cached_property
    def settings(self) -> list[str]:
        """The names of those that differ."""
        before, after = self.old.settings.model_dump(), self.new.settings.model_dump()
        return [name for name in after if before[name] != after[name]]

    @property
    def method_corrected(self) -> bool:
        return set(self.old.corrections_lacking) != set(self.new.corrections_lacking)

    @cached_property
    def stretches(self) -> list[TrackChange]:
        return list(track_changes(self["profile"]))

    @cached_property
    def track(self) -> set[str]:
        """The sections whose own row, or whose own part of the profile, differs."""
        before, after = (
            {(row["section"], name, cell) for row in rows for name, cell in row.items() if name not in _LABELS}
            for rows in self["sections"]
        )
        return {name for name, *_ in before ^ after} | sections_over(self.new, (own[:3] for own in self.stretches))

    @cached_property
    def _fleet(self) -> set[str]:
        classes, sets = {name for view in _OF_CLASSES for name in self._named(view, "locomotive")}, self.new["sets"]
        return classes | self._named("sets", "set") | set(sets["set"][sets["locomotive"].isin(classes)])

    @cached_property
    def _tested(self) -> set[str]:
        """The sections of the runs that differ, and those that such a trip crossed."""
        trips = {(row["campaign"], row["run"]) for rows in self["runs"] for row in rows if not row["section"]}
        results = [side["run_results"] for side in (self.old, self.new)] if trips else []
        pieces = (piece for own in results for piece in zip(own["campaign"], own["run"], own["section"], strict=True))
        return self._named("runs", "section") | {section for *trip, section in pieces if tuple(trip) in trips}

    def causes(self, section: str, locomotive: str, limits: Collection[str]) -> list[Cause]:
        """Of a rating that moved. `limits` govern it or its load on either side, or are columns that moved with it."""
        if self.method_corrected and self.old.files == self.new.files:
            return [Cause("method corrections")]
        trials, cars = self._named("trials", "section"), any(self["car_types"])
        found = {
            "runs": section in self._tested,
            "runs elsewhere": bool(self._tested) and section not in self._tested,
            "trials": section in trials,
            "adhesion tests": any(self["adhesion_tests"]) and not _REST_ON_ADHESION.isdisjoint(limits),
            "track": section in self.track,
            "locomotive": locomotive in self._fleet,
            "car types": cars,
            "official loads": section in self._named("official_loads", "section"),
            "brake rules": any(self["brake_rules"]) and not _REST_ON_BRAKE_TABLE.isdisjoint(limits),
        }
        unnamed = (*_UNRATED_SETTINGS, *(_SET_BY_CAR_TYPES if cars else ()))
        named = [
            *(Cause(name) for name, applies in found.items() if applies),
            *(Cause("setting", name) for name in self.settings if name not in unnamed),
            *([Cause("method corrections")] if self.method_corrected else []),
        ]
        elsewhere = {"trials elsewhere": trials, "track elsewhere": self.track, "locomotive elsewhere": self._fleet}
        return named or [Cause(next((name for name, differs in elsewhere.items() if differs), "method"))]
