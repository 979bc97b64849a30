"""What to test next, in words."""

from collections.abc import Sequence

from drawbar.pipeline.schema.outputs.fitted import NextTest
from drawbar.reports.wording import Wording


def _phrase(test: NextTest) -> str:
    if test.kind == "run" and test.now_pct is None:
        return "advice_first_run"
    return f"advice_{test.figure or test.kind}"


def _state(say: Wording, test: NextTest) -> str:
    words = ["advice_sand" if test.sand else "advice_no_sand", "advice_tunnel" if test.tunnel else "advice_open"]
    return ", ".join(map(say, [f"advice_{test.rail}", *words])) if test.rail else ""


def _line(say: Wording, test: NextTest) -> str:
    """One test in words, after the tonnes at stake if the release has them."""
    way = say.way(test.section, test.direction) if test.direction else ""
    what = say(
        _phrase(test),
        where=f"{test.section} ({way})",
        state=_state(say, test),
        band=test.band,
        car=say.quantity(test.car_mass_t, "t"),
        now=say.number(test.now_pct, 1),
        after=say.number(test.after_pct, 1),
    )
    if test.gain_t is None:
        return what
    stake = {"tonnes": say.quantity(test.journey_gain_t or test.gain_t, "t"), "locomotive": test.locomotive}
    if test.journey:
        return say(
            "advice_journey", journey=test.journey, car=say.quantity(test.journey_car_t, "t"), what=what, **stake
        )
    return say("advice_stake" if test.journey_gain_t is None else "advice_no_journey", what=what, **stake)


def advice(say: Wording, tests: Sequence[NextTest]) -> list[str]:
    """A line for each test: the tonnes at stake and on which journey, what to do, and where."""
    return [_line(say, test) for test in tests]
