"""Which of a release's warnings are news, and which earlier releases already had. It loads no pandas."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError
from drawbar.pipeline.messages.severity import NEVER_FOLDED
from drawbar.pipeline.store.integrity import RELEASE_ADVICE, sound_bytes
from drawbar.pipeline.store.sealed import SealedRelease

_RELEASES_LOOKED_BACK = 12
"""A figure that creeps is held against its value when last shown as new, up to so many releases ago."""
_MATERIAL_SHARE = 0.25
_SAME_PLACE_KM = 0.5
_NAMING_NUMBERS = ("row", "other")
"""Numbers that say which thing is meant, and measure nothing."""
_INCIDENTAL = ("runs", "date", "total", "latitude", "longitude")
"""They change as campaigns arrive, while the trouble stays the same. A `count` goes with each list of runs."""
_PLACES = ("km", "from_km", "to_km", "start", "end")
_SIZES = ("count", "share", "metres", "kgf", "lost", "figure")
"""Less of these is no worse. Any other figure is news whichever way it moves."""
_SHARE_THAT_IS_LEFT = ("below_curve", "weak_locomotive", "weak_when_wet", "adhesion_wasted")
"""In these warnings it is a smaller share that is worse."""
_KM_IS_A_LENGTH = ("left_the_line",)


class DatedWarning(NamedTuple):
    """`is_new` unless the release before had it, and it is not materially worse than when it was last new."""

    said: Message
    is_new: bool

    @property
    def is_folded(self) -> bool:
        return not self.is_new and self.said.code not in NEVER_FOLDED


class _Reading(NamedTuple):
    """What a warning is about, and its figures, each after its message's code and its own name."""

    subject: tuple[object, ...]
    figures: tuple[tuple[str, str, float], ...]


def _leaves(code: str, name: str, value: Any) -> Iterator[tuple[str, str, Any]]:
    if isinstance(value, Message):
        yield code, name, value.code
        for own in sorted(value.values.keys() - set(_INCIDENTAL)):
            yield from _leaves(value.code, own, value.values[own])
    elif isinstance(value, list):
        for item in value:
            yield from _leaves(code, name, item)
    else:
        yield code, name, value


def _read(said: Message) -> _Reading:
    subject, figures = [], []
    for code, name, value in _leaves("", "", said):
        is_figure = isinstance(value, int | float) and name not in _NAMING_NUMBERS
        subject.append((name, None if is_figure else value))
        if is_figure:
            figures.append((code, name, value))
    return _Reading(tuple(subject), tuple(figures))


def _is_worse(code: str, name: str, old: float, new: float) -> bool:
    is_length = code in _KM_IS_A_LENGTH
    if name in _PLACES and not is_length:
        return abs(new - old) > _SAME_PLACE_KM
    if (name in _SIZES or is_length) and code not in _SHARE_THAT_IS_LEFT and old * new >= 0:
        return abs(new) > (1 + _MATERIAL_SHARE) * abs(old)
    return abs(new - old) > _MATERIAL_SHARE * abs(old)


def _is_covered(now: _Reading, then: _Reading) -> bool:
    pairs = zip(now.figures, then.figures, strict=True)
    return not any(_is_worse(code, name, old, new) for (code, name, new), (_, _, old) in pairs)


def dated(history: Sequence[Sequence[Message]]) -> list[DatedWarning]:
    """The warnings of the last of these releases, which run from the oldest. One that went and came back is new."""
    shown, found = defaultdict[object, list[_Reading]](list), list[DatedWarning]()
    for warnings in history:
        before, shown, found = shown, defaultdict(list), []
        for said in warnings:
            now = _read(said)
            then = next((own for own in before[now.subject] if _is_covered(now, own)), None)
            if then:
                before[now.subject].remove(then)  # It answers for one warning only.
            shown[now.subject].append(then or now)
            found.append(DatedWarning(said, then is None))
    return found


def _warnings_of(release: SealedRelease) -> list[Message]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    if not (groups := release.stored.get("warnings")):
        return []
    file = pq.ParquetFile(pa.BufferReader(sound_bytes(*groups[0][0], RELEASE_ADVICE)))
    return list(map(Message.load, file.read(["notice"], use_threads=False)["notice"].to_pylist()))


def dated_warnings(release: SealedRelease) -> list[DatedWarning]:
    """A release's warnings in their order, against the releases that were in force before it.

    One of those that is damaged or gone ends the search, so that doubt shows a warning rather than folds it.
    """
    history = [_warnings_of(release)]
    while history[-1] and len(history) <= _RELEASES_LOOKED_BACK and (previous := release.manifest["previous"]):
        try:
            release = SealedRelease(release.store, previous)
            history.append(_warnings_of(release))
        except DrawbarError:
            break
    return dated(history[::-1])
