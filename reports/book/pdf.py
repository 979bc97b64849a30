"""The tonnage book. Users' text reaches typst as JSON strings, which it never reads as markup."""

import json
import re
import warnings
from dataclasses import asdict
from itertools import islice
from pathlib import Path

import numpy as np
import typst

from drawbar.pipeline.physics.tonnage import adjusted_tonnage_t
from drawbar.pipeline.store.authorship import write_ours
from drawbar.reports.book.font_warning import MissingFontWarning
from drawbar.reports.charts.profiles import heights
from drawbar.reports.content import Content
from drawbar.reports.edition import Edition
from drawbar.reports.loads import car_load
from drawbar.reports.pages.rating_table import rating_table
from drawbar.reports.pages.replay import replay_counts

_MOST_NAMED = 5
_UNCOMMON = r"[^\x00-\u017f\u2010-\u2030←→↳−≤▬′]"
"""Neither a Latin letter, which typst's own fonts have, nor one of the book's own signs."""
_UNCOMMON_WORDS = re.compile(rf"\w*{_UNCOMMON}(?:\w| ?{_UNCOMMON})*")


def _can_print(text: str, fonts: typst.Fonts) -> bool:
    """PDF/A forbids a missing letter, so under that standard typst does tell."""
    try:
        typst.compile(b"#sys.inputs.text", font_paths=fonts, sys_inputs={"text": text}, pdf_standards="a-2b")
    except typst.TypstError as refusal:
        return "could not be displayed" not in str(refusal)
    return True


def warn_of_missing_fonts(text: str, file_name: str) -> None:
    if not (words := list(dict.fromkeys(_UNCOMMON_WORDS.findall(text)))):
        return
    fonts = typst.Fonts()
    if _can_print(" ".join(words), fonts):
        return
    lacking = list(islice((word for word in words if not _can_print(word, fonts)), _MOST_NAMED + 1))
    named = ", ".join(f"'{word}'" for word in lacking[:_MOST_NAMED]) + (", …" if len(lacking) > _MOST_NAMED else "")
    warnings.warn(
        f"No font on this computer has the letters of {named}, so {file_name} shows empty boxes there. "
        "Install a font for that script, such as one of the Noto family, and run `drawbar report --format pdf`.",
        MissingFontWarning,
        stacklevel=2,
    )


_PHRASES = (
    "book_title",
    "how_to",
    "how_why",
    "example",
    "contents",
    "approved_by",
    "page",
    "warnings",
    "held_sections",
    "air_brakes_unchecked",
    "replay_title",
)


def _example(content: Content) -> str:
    """A train of medium cars, one short of the first rating that takes a few."""
    say, car = content.say, content.car_classes()["medium"]
    for section in content.sections:
        for row in content.fair_ratings(section):
            rating, k = say.load(row.adjusted_t), say.factor(row.k_t)
            if (cars := car_load(content, row, car).cars - 1) < 2:
                continue
            adjusted = float(adjusted_tonnage_t(cars * car, cars, k))
            masses = {
                "gross": (cars * car, 0),
                "k": (k, 1),
                "adjusted": (adjusted, 1),
                "rating": (rating, 0),
                "spare": (rating - adjusted, 1),
            }
            return say(
                "example_text",
                locomotive=row.locomotive,
                cars=cars,
                section=section,
                direction=say(row.direction),
                band=row.band,
                **{name: f"{say.number(*mass)}\xa0{say.unit('t')}" for name, mass in masses.items()},
            )
    return ""


def _sketch(content: Content, section: str) -> dict[str, object] | None:
    """The profile within a unit square."""
    track, say = content.routes[section, "forward"].track, content.say
    if not track:
        return None
    km, height = heights(track)
    x, y = (km - km[0]) / np.ptp(km), (height - height.min()) / max(np.ptp(height), 5)
    tunnels = (np.array(track.tunnels()).reshape(-1, 2) - track.edges_m[0]) / track.length_m
    caption = f"{say('profile')} · {say('height').lower()} {say.quantity(np.ptp(height), 'm')}"
    return {
        "points": np.column_stack([x, y]).round(4).tolist(),
        "tunnels": tunnels.tolist(),
        "start": say.place(track.km(track.edges_m[0])),
        "end": say.place(track.km(track.edges_m[-1])),
        "caption": f"{caption} · ▬ {say('tunnel')}" if len(tunnels) else caption,
    }


def write_book(content: Edition, path: Path, whole: bool) -> Path:
    """Unless `whole`, just the sections' pages."""
    say = content.say
    book = {
        "lang": say.lang,
        "paper": "us-letter" if say.us else "a4",
        "whole": whole,
        "words": {name: say(name) for name in _PHRASES},
        "release": content.release_line,
        "made_by": content.made_by,
        "date": say.title("date"),
        "notes": content.table_notes,
        "steps": [say(f"how_{step}") for step in range(1, 5)],
        "example": _example(content),
        "replay": replay_counts(content),
        "warnings": [say.notice(row.notice) for row in content.all_warnings if row.section is None],
        "alerts": [asdict(alert) for alert in content.alerts()],
        "sections": [
            asdict(content.heading(section))
            | {
                "tables": [asdict(rating_table(content, route)) for route in content.ways(section)],
                "sketch": _sketch(content, section),
                "warnings": content.warnings(section),
                "alerts": [asdict(alert) for alert in content.alerts(section)],
            }
            for section in content.sections
        ],
    }
    template, text = Path(__file__).with_name("book.typ").read_bytes(), json.dumps(book, ensure_ascii=False)
    written = write_ours(path, typst.compile(template, sys_inputs={"book": text}))
    warn_of_missing_fonts(text, path.name)
    return written
