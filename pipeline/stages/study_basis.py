"""What a study takes as known: the textbook, or a release's settings, speed, resistance and adhesion."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import median_low

import numpy as np

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.adhesion import RAILS, RailState
from drawbar.pipeline.physics.arrays import Array, Floats
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.power import Power
from drawbar.pipeline.railway.fleet import stated_fleet
from drawbar.pipeline.railway.textbook import default_adhesion, formula_of
from drawbar.pipeline.rate.adhesion import AdhesionLimits
from drawbar.pipeline.schema.outputs.fitted import Adhesion, Failure, ModelTerm, ResistanceLine
from drawbar.pipeline.schema.settings import Settings
from drawbar.pipeline.schema.terms import Rail
from drawbar.pipeline.store.release import Release

SLOW_KMH = 20.0
"""The speed on a ruling grade where neither the user nor a store gives one."""


def _state_of(row: Adhesion) -> RailState:
    return RailState(row.rail, row.sand, row.tunnel)


class StudyBasis:
    """The `Basis` of every study. With no release it is the textbook, under the default settings."""

    def __init__(self, release: Release | None) -> None:
        self.release, self.from_store = release, release is not None
        self.settings = release.settings if release else Settings()
        self.formula = formula_of(self.settings)
        lines = ResistanceLine.all_in(release) if release else []
        self.speed_kmh = median_low([line.speed_kmh for line in lines] or [SLOW_KMH])
        self.tested = [line for line in lines if line.n_runs > 0 or line.source == "trials"]
        self.own_resistance = bool(self.tested) or self.formula != formula_of(Settings())
        self.model_terms = ModelTerm.all_in(release) if release else []
        self._adhesion = Adhesion.all_in(release) if release else []
        self._failures = Failure.all_in(release) if release else []
        fleet = stated_fleet(release) if release else {}
        self._classes = {unit.name: unit for power in fleet.values() for unit in power.units}
        measured = self.tested or any(row.n_tests for row in self._adhesion)
        self.name = f"calibrated {release.id}" if release and measured else "textbook"

    @property
    def said(self) -> Message:
        if not self.release:
            return Message("basis_textbook")
        level_f, c = self.level_line(self.speed_kmh)
        return Message(
            "basis_release",
            release=self.release.id,
            f=round(float(level_f), 2),
            c=round(float(c), 1),
            speed=self.speed_kmh,
            sections=len({line.section for line in self.tested}),
            tests=sum(row.n_tests for row in self._adhesion),
        )

    def level_line(self, speed_kmh: Floats, braking: bool = False) -> tuple[Array, Array]:
        """f′ and C: the formula's, or the mean of the tested sections', each raised by it above its own speed.

        Below that speed the formula's fall is taken off only for `braking`, where less resistance is the safe side.
        """
        if not self.tested:
            return self.formula.line(speed_kmh)
        speed = np.expand_dims(speed_kmh, -1)
        level_f, c, tested_kmh = np.array([(own.level_f_kgf_per_t, own.c_kgf, own.speed_kmh) for own in self.tested]).T
        change = np.array(self.formula.surcharge(tested_kmh, speed))
        if braking:
            change -= self.formula.surcharge(speed, tested_kmh)
        return np.maximum(level_f + change[0], 0).mean(axis=-1), np.maximum(c + change[1], 0).mean(axis=-1)

    def train_kgf_per_t(self, car_t: float, speed_kmh: Floats, braking: bool = False) -> Array:
        """The level resistance of a train of such cars."""
        level_f, c = self.level_line(speed_kmh, braking)
        for_being_light = 0 if self.tested else self.formula.light_excess_kgf(car_t, speed_kmh)
        return np.asarray(level_f + (c + for_being_light) / car_t)

    def _is_in_store(self, unit: Locomotive) -> bool:
        """A class of the store's name is the store's, unless it states another drive or adhesion."""
        known = self._classes.get(unit.name)
        if not known:
            return False
        return unit.drive in (None, known.drive) and unit.design_adhesion in (None, known.design_adhesion)

    def _borrowed(self, unit: Locomotive, default: Adhesion) -> Adhesion:
        """A class that is new to the store takes the worst that was measured of its own drive.

        With none of those, other classes can only lower its default. From one whose default is lower, it takes the
        share of that default which was found.
        """
        state = _state_of(default)
        measured = [row for row in self._adhesion if _state_of(row) == state and row.source != "theory"]
        kin = [row for row in measured if unit.drive and self._classes[row.locomotive].drive == unit.drive]
        options = [row for row in kin if row.source == "tests"]
        if not options:
            options = [default]
            for row in measured:
                theirs = default_adhesion(self._classes[row.locomotive], self.settings)[state]
                if row.design < theirs or row.design_high is not None:
                    options.append(replace(row, design=row.design * max(default.design / theirs, 1)))
        least = min(options, key=lambda row: row.design)
        if least is default:
            return default
        return replace(default, source="network", design=least.design, speed_kmh=least.speed_kmh)

    def adhesion_rows(self, unit: Locomotive) -> Iterator[Adhesion]:
        """In each state of the rail: the store's own, or else as the class states it, or else borrowed."""
        if self._is_in_store(unit):
            yield from (row for row in self._adhesion if row.locomotive == unit.name)
            return
        for (rail, sand, tunnel), design in default_adhesion(unit, self.settings).items():
            row = Adhesion(locomotive=unit.name, rail=rail, sand=sand, tunnel=tunnel, design=design, source="theory")
            yield row if unit.design_adhesion else self._borrowed(unit, row)

    def slips(self, unit: Locomotive) -> list[Failure]:
        """The trains that slipped behind it, which cap its adhesion on any line."""
        return [row for row in self._failures if row.locomotive == unit.name and row.mu is not None]

    def adhesion(self, unit: Locomotive, rail: Rail, sand: bool, tunnel: bool, speed_kmh: Floats) -> Array:
        """Its design adhesion at those speeds, as a rating would take it."""
        grip = AdhesionLimits(self.adhesion_rows(unit), self.slips(unit), self.settings)
        kgf = grip.kgf(Power(unit.name, (replace(unit, sanders=sand),)), speed_kmh, tunnel).value
        return np.reshape(kgf[:, RAILS.index(rail), 0] / (1000 * unit.adhesive_t), np.shape(speed_kmh))

    def least_adhesion(self, rail: Rail, tunnel: bool) -> float:
        """Without sand: that of the store's worst class at its usual speed, or else the default."""
        each = (float(self.adhesion(unit, rail, False, tunnel, self.speed_kmh)) for unit in self._classes.values())
        return min(each, default=self.settings.default_adhesion(rail, False, tunnel))
