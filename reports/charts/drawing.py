"""Charts as inline SVG, in the reader's number format. Lines differ by dash and marker as well as by colour."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from markupsafe import Markup, escape
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from drawbar.reports.wording import Wording

INK, BLUE, ORANGE, GREY, PALE = "#1b2430", "#17558f", "#b3500e", "#6a7480", "#d9e5f1"
SERIES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dash}
    for colour, dash in zip(
        (BLUE, ORANGE, "#2c7a4b", "#7a3b8f", INK, "#8a6d00", "#a3203c", GREY),
        ("-", "--", "-.", ":", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 2)), (0, (9, 2, 2, 2))),
        strict=True,
    )
]
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "drawbar",
    "text.parse_math": False,
    "font.size": 9.5,
    "font.family": "DejaVu Sans",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ed",
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "text.color": INK,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "hatch.linewidth": 0.6,
    "lines.linewidth": 1.6,
}
_LEGEND_ROW_IN = 0.2


class Chart:
    """One pair of axes with fixed margins, since fitting them to the labels would double the drawing time."""

    def __init__(self, say: Wording, size: tuple[float, float], left_in: float) -> None:
        self.figure, self._size, self._left, self._keys = Figure(), size, left_in, list[tuple[Any, str]]()
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        for axis, most in ((self.axes.xaxis, size[0] * 1.3), (self.axes.yaxis, size[1] * 2.6)):
            axis.set_major_locator(MaxNLocator(int(most), steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: say.number(round(value, 9), None)))

    def key(self, artist: Any, label: str) -> None:
        """Name an artist in the legend. A long name is cut, so that the legend keeps its columns."""
        self._keys.append(
            (
                artist[0] if isinstance(artist, list) else artist,
                label if len(label) <= 32 else f"{label[:18]}…{label[-13:]}",
            )
        )

    def svg(self, description: str, x_label: str = "", y_label: str = "") -> Markup:
        """Draw it, and clear it for another use."""
        width, height = self._size
        columns = max(1, int((width - 0.4) / (0.55 + 0.07 * max((len(label) for _, label in self._keys), default=0))))
        top, bottom = 0.12 + _LEGEND_ROW_IN * -(-len(self._keys) // columns), 0.48 if x_label else 0.26
        self.figure.set_size_inches(width, height + top)
        self.axes.set_position(
            (
                self._left / width,
                bottom / (height + top),
                1 - (self._left + 0.2) / width,
                (height - bottom) / (height + top),
            )
        )
        self.axes.set(xlabel=x_label, ylabel=y_label)
        self.axes.xaxis.set_label_coords(0.5, -0.27 / (height - bottom))
        self.axes.yaxis.set_label_coords(-(self._left - 0.18) / (width - self._left - 0.2), 0.5)
        if self._keys:
            artists, labels = zip(*self._keys, strict=True)
            self.figure.legend(
                artists,
                [f"\u200b{label}" for label in labels],
                loc="upper center",
                ncols=columns,
                borderaxespad=0,
                columnspacing=1.2,
                handlelength=2.4,
                handletextpad=0.5,
            )
        drawn = io.StringIO()
        self.figure.savefig(drawn, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        for artist in (*self.axes.lines, *self.axes.collections, *self.figure.legends):
            artist.remove()
        self._keys.clear()
        return _inline(drawn.getvalue(), description)


def _inline(document: str, description: str) -> Markup:
    box = re.search(r'viewBox="([^"]+)"', document)
    assert box
    body = document[document.index(">", box.end()) + 1 :]
    body = re.sub(r"<style.*?</style>|\n\s*(?=<)", "", body, flags=re.DOTALL)
    body = re.sub(r' d="[^"]*"', lambda path: " d=" + re.sub(r"(\.\d)\d+", r"\1", " ".join(path[0][3:].split())), body)
    body = re.sub(r'<g id="[^"]*"', "<g", body).replace("'DejaVu Sans'", "system-ui, sans-serif")
    return Markup(f'<svg viewBox="{box[1]}" role="img" aria-label="{escape(description)}">{body}')


@contextmanager
def drawing(say: Wording, size: tuple[float, float] = (5.0, 2.9), left_in: float = 0.75) -> Iterator[Chart]:
    """From matplotlib's own defaults, whatever style the user or the calling program has set."""
    with matplotlib.style.context(_STYLE, after_reset=True), warnings.catch_warnings():
        # The browser sets the text in its own fonts, so a glyph that matplotlib lacks does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Chart(say, size, left_in)
