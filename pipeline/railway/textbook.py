"""What a railway's settings and locomotives make of the textbook: its formula, and each class's default adhesion."""

from dataclasses import replace

from drawbar.pipeline.physics import resistance
from drawbar.pipeline.physics.adhesion import RAIL_STATES, RailState
from drawbar.pipeline.physics.locomotive import Locomotive
from drawbar.pipeline.physics.resistance import Formula
from drawbar.pipeline.schema.settings import OwnFormula, Settings
from drawbar.pipeline.schema.terms import Rail

_NAMED = {"davis": resistance.DAVIS, "cn": resistance.CANADIAN_NATIONAL, "ptr": resistance.RUSSIAN_RULES}
_DRY_BY_DRIVE = {"slip_control": 0.25, "ac": 0.33}
"""The cautious ends of what is quoted as dispatchable. Both assume sand."""
_WET_SHARE = 5 / 6
"""Wet adhesion over dry, as in the defaults without sand: 0.15 to 0.18."""


def formula_of(settings: Settings) -> Formula:
    """The resistance formula that the settings name or give, for the fleet's axles."""
    chosen = settings.resistance
    if isinstance(chosen, OwnFormula):
        formula = Formula(chosen.f_kgf_per_t, chosen.axle_kgf, chosen.car_kgf)
    else:
        formula = _NAMED.get(chosen) or resistance.ovalle(settings.level_f_kgf_per_t, settings.c_kgf)
    return replace(formula, axles=settings.car_axles)


def _in_the_open(unit: Locomotive, rail: Rail, sand: bool, settings: Settings) -> float:
    share = _WET_SHARE if rail == "wet" else 1
    if unit.design_adhesion:
        return share * unit.design_adhesion
    return max(settings.default_adhesion(rail, sand, False), share * _DRY_BY_DRIVE.get(unit.drive or "", 0))


def _default(unit: Locomotive, state: RailState, settings: Settings) -> float:
    """The setting for tunnels is Flores's, for steam. Another drive has its wet figure, unless the railway set one."""
    outside = _in_the_open(unit, state.rail, state.sand, settings)
    if not state.tunnel:
        return outside
    if unit.drive in (None, "steam"):
        return min(outside, settings.adhesion_tunnel)
    wet = min(outside, _in_the_open(unit, "wet", state.sand, settings))
    return wet if settings.is_default("adhesion_tunnel") else min(wet, settings.adhesion_tunnel)


def default_adhesion(unit: Locomotive, settings: Settings) -> dict[RailState, float]:
    """A class's design μ in each state of the rail, before any test."""
    return {state: _default(unit, state, settings) for state in RAIL_STATES}
