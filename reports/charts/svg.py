"""A chart as inline SVG. Sizes are in points, and the browser scales the whole and sets the text."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from drawbar.pipeline.physics.arrays import Array
from drawbar.reports.wording import Wording


@dataclass(frozen=True)
class Axis:
    """`ticks` are labels by their places."""

    low: float
    high: float
    ticks: dict[float, str]
    title: str = ""


def extent(*values: ArrayLike, margin: float = 0.05) -> tuple[float, float]:
    """A range that holds every finite value, with a share to spare at each end."""
    known = np.concatenate([np.ravel(np.asarray(own, float)) for own in values])
    known = known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    spare = margin * (high - low) if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 1.0
    return low - spare, high + spare


def round_step(span: float, most: int) -> float:
    """The least of 1, 2 or 5 times a power of ten that cuts a span into `most` steps or fewer."""
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(power * times for times in (1, 2, 5, 10) if power * times * most >= span * (1 - 1e-9))


def multiples(step: float, low: float, high: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def numbered(say: Wording, ends: tuple[float, float], title: str, most: int = 7) -> Axis:
    """An axis between two ends, cut into `most` round steps or fewer."""
    low, high = ends if ends[1] > ends[0] else extent(ends)
    places = multiples(round_step(high - low, most), low, high)
    return Axis(low, high, {place: say.number(round(place, 9), None) for place in places}, title)


INK, BLUE, ORANGE, GREY, PALE = "#1b2430", "#17558f", "#b3500e", "#6a7480", "#d9e5f1"
_SHAPES = {
    "circle": "m-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0z",
    "diamond": "m0-3.4 3.4 3.4-3.4 3.4-3.4-3.4z",
    "cross": "m-2.8-2.8 5.6 5.6m0-5.6-5.6 5.6",
    "right": "m-2.5-2.5 5 2.5-5 2.5z",
    "forward": "m-5-6 12 6-12 6z",
    "reverse": "m5-6-12 6 12 6z",
    "down": "m-3.5-3 3.5 6 3.5-6z",
    "bar": "m0-9v18",
}


@dataclass(frozen=True)
class Pen:
    """With a `shape` it marks points; without, it draws a line, or an area if it has a `fill`."""

    colour: str = INK
    width: float = 1.6
    dash: str = ""
    shape: str = ""
    fill: str = "none"
    hatched: bool = False

    def path(self, steps: str) -> str:
        dash = f' stroke-dasharray="{self.dash}"' if self.dash else ""
        return f'<path d="{steps}" fill="{self.fill}" stroke="{self.colour}" stroke-width="{self.width}"{dash}/>'

    def through(self, points: Iterable[tuple[float, float]]) -> str:
        """In the picture's own units. A point that is not a number breaks a line."""
        steps, lifted, shape = [], True, _SHAPES.get(self.shape, "")
        for x, y in points:
            if known := x == x and y == y:
                steps.append(f"{'M' if lifted or shape else 'L'}{x:.1f} {y:.1f}{shape}")
            lifted = not known
        return self.path("".join(steps))

    def box(self, left: float, top: float, right: float, bottom: float) -> str:
        outline = self.path(f"M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}z")
        if not self.hatched:
            return outline
        height, strokes = bottom - top, []
        for reach in range(5, int(right - left + height), 5):
            low, high = min(reach, height), min(reach, right - left)
            strokes.append(f"M{left + reach - low:.1f} {top + low:.1f}L{left + high:.1f} {top + reach - high:.1f}")
        return outline + Pen(self.colour, 0.5).path("".join(strokes))

    def sample(self, x: float, y: float) -> str:
        """For a legend: 20 wide, from `x`."""
        if self.shape:
            return self.through([(x + 10, y)])
        return self.through([(x, y), (x + 20, y)]) if self.fill == "none" else self.box(x + 2, y - 4, x + 20, y + 4)


SERIES = [
    Pen(BLUE),
    Pen(ORANGE, dash="6 3"),
    Pen("#2c7a4b", dash="9 3 2 3"),
    Pen("#7a3b8f", dash="2 3"),
    Pen(INK, dash="11 3"),
    Pen("#8a6d00", dash="6 2 2 2 2 2"),
    Pen("#a3203c", dash="3 3"),
    Pen(GREY, dash="14 3 3 3"),
]


LETTER_WIDTH = 5.2
"""Of small text, on the generous side."""
_SMALL, _RIGHT_MARGIN, _LEGEND_ROW, _LONGEST_KEY = 8.5, 16, 14, 32
_GRID, _FRAME = Pen("#e6e9ed", 0.8), Pen(GREY, 0.8)


def _text(x: float, y: float, words: str, more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}"{more}>{escape(words)}</text>'


class Chart:
    """Marks are given in the axes' units, and drawn in the order given. One with a `key` is named in the legend."""

    def __init__(self, x: Axis, y: Axis, width: float = 360, height: float = 175, left: float = 54) -> None:
        """`height` is of the plot alone; `width` is of the whole, with `left` for the labels."""
        self.x, self.y, self._width, self._height, self._left = x, y, width, height, left
        self._right = width - _RIGHT_MARGIN
        self._marks, self._keys = list[str](), dict[str, Pen]()

    def across(self, x: ArrayLike) -> Array:
        """Values on the x axis, as points from the picture's left edge."""
        share = (np.asarray(x, float) - self.x.low) / (self.x.high - self.x.low)
        return np.asarray(self._left + share * (self._right - self._left))

    def _down(self, y: ArrayLike) -> Array:
        return np.asarray((self.y.high - np.asarray(y, float)) / (self.y.high - self.y.low) * self._height)

    def _add(self, mark: str, pen: Pen, key: str) -> None:
        self._marks.append(mark)
        if key:
            self._keys[key] = pen

    def plot(self, x: ArrayLike, y: ArrayLike, pen: Pen, key: str = "") -> None:
        """A line, cut off where it leaves the plot; or a mark at each point, if the pen has a shape."""
        down = np.clip(self._down(y), -100 * self._height, 100 * self._height)
        mark = pen.through(zip(self.across(x).tolist(), down.tolist(), strict=True))
        if not pen.shape and ((down < -1) | (down > self._height + 1)).any():
            box = f'width="{self._width}" height="{self._height}"'
            mark = f'<svg {box} overflow="hidden">{mark}</svg>'
        self._add(mark, pen, key)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> None:
        points = np.array(np.broadcast_arrays(x, low, high), float)
        x, low, high = points[:, np.isfinite(points).all(axis=0)]
        self.plot(np.append(x, x[::-1]), np.append(low, high[::-1]), Pen("none", fill=colour))

    def vertical_line(self, x: float, pen: Pen, key: str = "") -> None:
        self.plot([x, x], [self.y.low, self.y.high], pen, key)

    def boxes(self, spans: Iterable[tuple[float, float]], top: float, pen: Pen, key: str = "", tip: str = "") -> None:
        """From the foot of the plot up to `top`, and never too thin to see. `tip` shows under the pointer."""
        for span in spans:
            left, right = sorted(self.across(span).tolist())
            mark = pen.box(left, float(self._down(top)), max(right, left + 1), self._height)
            self._add(f"<g><title>{escape(tip)}</title>{mark}</g>" if tip else mark, pen, key)

    def label(self, x: float, y: float, words: str, raised: float = 3) -> None:
        self._marks.append(_text(float(self.across(x)), float(self._down(y)) - raised, words, f' font-size="{_SMALL}"'))

    def _grid(self) -> str:
        """With the ticks' labels and the axes' titles."""
        across, down = self.across(list(self.x.ticks)).tolist(), self._down(list(self.y.ticks)).tolist()
        lines = [f"M{x:.1f} 0V{self._height}" for x in across] + [f"M{self._left} {y:.1f}H{self._right}" for y in down]
        words = [_text(x, self._height + 12, own) for x, own in zip(across, self.x.ticks.values(), strict=True) if own]
        for y, own in zip(down, self.y.ticks.values(), strict=True):
            words.append(_text(self._left - 4, y + 3.3, own, ' text-anchor="end"'))
        if self.x.title:
            words.append(_text((self._left + self._right) / 2, self._height + 27, self.x.title))
        if self.y.title:
            words.append(_text(-self._height / 2, 10, self.y.title, ' transform="rotate(-90)"'))
        return _GRID.path("".join(lines)) + "".join(words)

    def _legend(self) -> tuple[str, float]:
        """In rows above the plot; and its height. A long name is cut."""
        entries, x, row, start = [], self._left - 2, 0, self._left - 2
        for key, pen in self._keys.items():
            name = key if len(key) <= _LONGEST_KEY else f"{key[:18]}…{key[-13:]}"
            width = 32 + LETTER_WIDTH * (len(name) + name.count("‰"))  # That sign is two letters wide.
            if x > start and x + width > self._width + 8:
                x, row = start, row + 1
            y = _LEGEND_ROW * row + 9
            entries.append(pen.sample(x, y) + _text(x + 24, y + 3, name))
            x += width
        height = _LEGEND_ROW * (row + 1) + 9 if entries else 7
        look = f'transform="translate(0 {-height})" text-anchor="start" font-size="{_SMALL}"'
        return f"<g {look}>{''.join(entries)}</g>", height

    def svg(self, description: str) -> Markup:
        """The finished picture. `description` is for a screen reader."""
        (legend, above), below = self._legend(), 32 if self.x.title else 16 if any(self.x.ticks.values()) else 5
        return Markup(
            f'<svg viewBox="0 {-above} {self._width} {above + self._height + below}" role="img" '
            f'aria-label="{escape(description)}" font-size="9.5" fill="{INK}" text-anchor="middle" '
            f'stroke-linejoin="round">{self._grid()}{"".join(self._marks)}'
            f"{_FRAME.path(f'M{self._left} 0V{self._height}H{self._right}')}{legend}</svg>"
        )
