"""The model's shared terms as they are published, and what they give cause to warn of."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from drawbar.pipeline.calibrate.resistance.equation import (
    CAR_TYPE,
    COLD,
    COLD_BEND,
    COLD_BENDS_C,
    COLD_ON_SPEED,
    INERTIA,
    SPEED,
    Effect,
    Normal,
    Term,
)
from drawbar.pipeline.calibrate.resistance.estimates import effects_alone, predict, terms_alone
from drawbar.pipeline.calibrate.resistance.evidence import Evidence, spans_weights, weighing_of
from drawbar.pipeline.calibrate.resistance.mixed_model import Rows
from drawbar.pipeline.calibrate.resistance.network_model import NetworkModel
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.intervals import Z95
from drawbar.pipeline.schema.outputs.fitted import CURVE_TERM, ModelTerm
from drawbar.pipeline.schema.terms import TermSource

_MEASURED_BELOW = 0.7
"""A term is called measured once its error is under this share of its prior's."""
_CLEARLY_OFF = {"gain": 0.01, "offset": 50.0}
"""An instrument is warned of when it is off by this, by two errors of its own, and by 1.5 of its prior's."""
_HARDER_TYPE = 0.05
_UNITS = {"f_per_kmh": "kgf/t per km/h", "f_per_kmh2": "kgf/t per (km/h)²", "c_per_kmh": "kgf per km/h"} | {
    "c_per_kmh2": "kgf per (km/h)²",
    "cold_per_degree": "share per °C",
    "cold_curvature": "share per °C²",
    "cold_after_stop": "share per °C",
}


def _term(term: str, subject: str | None, unit: str, found: Normal, prior: Normal) -> ModelTerm:
    source: TermSource = (
        "fixed" if prior.sd < 1e-8 else "measured" if found.sd < _MEASURED_BELOW * prior.sd else "prior"
    )
    value, half = prior.mean if source == "fixed" else round(found.mean, 9), Z95 * found.sd * (source != "fixed")
    return ModelTerm(
        term=term,
        subject=subject,
        unit=unit,
        estimate=value,
        estimate_low=value - half,
        estimate_high=value + half,
        prior=prior.mean,
        prior_sd=round(prior.sd, 8),
        source=source,
    )


def _normals(model: NetworkModel, rows: Rows) -> list[Normal]:
    mean, covariance = predict(model, rows)
    return list(map(Normal, mean[:, 0], np.sqrt(np.maximum(covariance[:, 0, 0], 0))))


def _of_term(model: NetworkModel, term: Term) -> list[Normal]:
    return _normals(model, terms_alone(model, np.eye(len(model.estimate.theta))[model.equation.terms[term]]))


def _of_effect(model: NetworkModel, effect: Effect) -> list[Normal]:
    return _normals(model, effects_alone(model, effect, np.eye(len(model.equation.levels[effect]))))


def _instruments(model: NetworkModel) -> Iterator[ModelTerm]:
    evidence = model.evidence
    found = zip(
        evidence.instruments.names,
        evidence.certificates,
        _of_effect(model, Effect.GAIN),
        _of_effect(model, Effect.OFFSET),
        strict=True,
    )
    for name, stated, gain, offset in found:
        gain_prior = Normal(stated.gain, (stated.gain_sd_pct or 0) / 100)
        offset_prior = Normal(stated.offset_kgf, stated.offset_sd_kgf or 0)
        read = Normal(stated.gain + gain.mean, gain.sd)
        if evidence.sources[name] == "notch":  # The curves overstate a weak unit, so its strength is one over the gain.
            yield _term("strength", name, "times", Normal(1 / read.mean, read.sd / read.mean**2), gain_prior)
        else:
            yield _term("gain", name, "times", read, gain_prior)
        if evidence.sources[name] == "drawbar" or stated.offset_sd_kgf:
            yield _term("offset", name, "kgf", Normal(stated.offset_kgf + offset.mean, offset.sd), offset_prior)


def _curves(model: NetworkModel) -> ModelTerm:
    stated, (prior,), (found,) = (
        model.evidence.settings.curve_kgf_per_t,
        model.equation.term_priors[Term.CURVE],
        _of_term(model, Term.CURVE),
    )
    found, prior = (Normal(stated * max(normal.mean, 0), stated * normal.sd) for normal in (found, prior))
    return _term(CURVE_TERM, None, "kgf/t a degree", found, prior)


def _car_types(model: NetworkModel) -> Iterator[ModelTerm]:
    equation = model.equation
    if equation.term_priors[Term.CAR_TYPE]:
        x = np.zeros((len(equation.type_codes), len(model.estimate.theta)))
        x[:, equation.terms[Term.CAR_TYPE]] = equation.type_codes
        found = zip(model.evidence.car_types, _normals(model, terms_alone(model, x)), equation.type_codes, strict=True)
        for name, share, code in found:
            yield _term("car_type", name or None, "share", share, Normal(0, CAR_TYPE.sd * float(np.linalg.norm(code))))


def _cold(model: NetworkModel) -> Iterator[ModelTerm]:
    """A bend is named by its temperature, and left out if no run was colder."""
    found, evidence = _of_term(model, Term.COLD), model.evidence
    named, bends = found[: len(COLD)], found[len(COLD) :]
    for (name, prior), own in zip(COLD.items(), named, strict=True):
        yield _term(name, None, _UNITS.get(name, "share"), own, prior)
    for degrees, own in zip(COLD_BENDS_C, bends, strict=True):
        if degrees < evidence.cold_c.max():
            yield _term("cold_bend", f"{evidence.settings.warm_c - degrees:g} °C", "share per °C", own, COLD_BEND)


def _spreads(model: NetworkModel) -> Iterator[ModelTerm]:
    """Their intervals, and their priors' widths, are those of their logarithms."""
    weights, draws = (
        np.array([draw.weight for draw in model.plausible]),
        [model.spreads_of(d.spreads) for d in model.plausible],
    )
    for spread in model.fitted_spreads:
        value, own = model.spreads[spread], np.log([draw[spread] for draw in draws])
        error = float(np.sqrt(weights @ (own - np.log(value)) ** 2))
        yield ModelTerm(
            term="spread",
            subject=spread.name.lower(),
            unit=spread.unit,
            estimate=value,
            estimate_low=value * np.exp(-Z95 * error),
            estimate_high=value * np.exp(Z95 * error),
            prior=spread.usual,
            prior_sd=spread.usual * spread.log_sd,
            source="measured" if error < _MEASURED_BELOW * spread.log_sd else "prior",
        )


def model_terms(model: NetworkModel) -> list[ModelTerm]:
    rows = [*_instruments(model), _curves(model), *_car_types(model), *_cold(model)]
    for term, named in (
        (Term.SPEED, SPEED),
        (Term.COLD_ON_SPEED, {"cold_on_speed": COLD_ON_SPEED}),
        (Term.INERTIA, {"inertia": INERTIA}),
    ):
        for (name, prior), found in zip(named.items(), _of_term(model, term), strict=True):
            rows.append(_term(name, None, _UNITS.get(name, "share"), found, prior))
    return [*rows, *_spreads(model.tuned_on)]


def _is_clear(term: ModelTerm, least: float) -> bool:
    return abs(term.estimate - term.prior) > max(least, term.estimate_high - term.estimate)


def _types_follow_weight(evidence: Evidence) -> bool:
    """Whether the runs' weights differ, but never among those that are mostly of the same type."""
    mostly = evidence.mixes.argmax(axis=1)
    within = [spans_weights(evidence.car_t[mostly == place]) for place in np.unique(mostly)]
    return len(within) > 1 and spans_weights(evidence.car_t) and not any(within)


def term_warnings(terms: list[ModelTerm], evidence: Evidence) -> Iterator[Message]:
    for term in terms:
        if term.term in _CLEARLY_OFF and _is_clear(term, max(_CLEARLY_OFF[term.term], 1.5 * term.prior_sd)):
            figure = round(100 * (term.estimate - 1), 1) if term.term == "gain" else round(term.estimate)
            yield Message(f"{term.term}_off", instrument=term.subject, figure=figure)
        elif term.term == "car_type" and term.estimate > 0 and _is_clear(term, _HARDER_TYPE):
            yield Message("harder_type", type=term.subject or "–", share=round(100 * term.estimate))
    blended = [term.subject for term in terms if term.term == "car_type" and term.subject and term.source == "prior"]
    if blended and any(run.car_mix for run in evidence.runs):
        yield Message("cars.not_told_apart", types=blended)
    if _types_follow_weight(evidence):
        yield Message("type_and_weight")
    unnamed = {run.outing: weighing_of(run) for run in evidence.runs if not run.consist}
    if repeats := [count for count in Counter(unnamed.values()).values() if count > 1]:
        yield Message("consists_inferred", runs=sum(repeats), consists=len(repeats))
