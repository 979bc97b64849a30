"""The tonnage book. Users' text reaches typst as JSON strings, which it never reads as markup."""

import json
import re
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice
from pathlib import Path

import numpy as np
import typst

from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.physics.tonnage import adjusted_tonnage_t
from drawbar.pipeline.store.authorship import write_ours
from drawbar.reports.book.cover import cover_of
from drawbar.reports.book.font_warning import MissingFontWarning
from drawbar.reports.book.notice import notice_part
from drawbar.reports.book.parts import BookPart
from drawbar.reports.book.typesetting import MOST_IN_ONE, batches, set_in_pieces, set_whole
from drawbar.reports.charts.profiles import heights
from drawbar.reports.content import Content
from drawbar.reports.driver_table import DriverTables
from drawbar.reports.edition import Edition
from drawbar.reports.journeys import journeys_parts
from drawbar.reports.loads import car_load
from drawbar.reports.pages.replay import replay_counts
from drawbar.reports.rating_table import rating_table

_PHRASES = (
    "book_title",
    "how_to",
    "how_why",
    "example",
    "contents",
    "page",
    "warnings",
    "held_sections",
    "replay_title",
    "drivers_title",
    "engineers_title",
    "mixed_title",
    "mixed_page",
    "driver_locomotive",
    "driver_cars",
)
"""Those that `book.typ` sets as they are."""
_MOST_NAMED = 5
_UNCOMMON = r"[^\x00-\u017f\u2010-\u2030←→↳−≤▬′]"
"""Neither a Latin letter, which typst's own fonts have, nor one of the book's own signs."""
_UNCOMMON_WORDS = re.compile(rf"\w*{_UNCOMMON}(?:\w| ?{_UNCOMMON})*")


def _can_print(text: str, fonts: typst.Fonts) -> bool:
    """Whether the fonts have every letter. typst reports a missing one only under PDF/A, which forbids it."""
    try:
        typst.compile(b"#sys.inputs.text", font_paths=fonts, sys_inputs={"text": text}, pdf_standards="a-2b")
    except typst.TypstError as refusal:
        return "could not be displayed" not in str(refusal)
    return True


def _warn_of_missing_fonts(texts: list[str], file_name: str) -> None:
    unusual = (text for text in texts if re.search(_UNCOMMON, text))  # Far quicker than the search for whole words.
    if not (words := list(dict.fromkeys(word for text in unusual for word in _UNCOMMON_WORDS.findall(text)))):
        return
    fonts = typst.Fonts()
    if _can_print(" ".join(words), fonts):
        return
    lacking = list(islice((word for word in words if not _can_print(word, fonts)), _MOST_NAMED + 1))
    named = [f"'{word}'" if place < _MOST_NAMED else "…" for place, word in enumerate(lacking)]
    warnings.warn(MissingFontWarning(Message("report.missing_font", words=named, file=file_name).text()), stacklevel=2)


def _example(content: Content) -> str:
    """The worked example: a train of medium cars, one car short of the first rating that allows three or more."""
    say, car = content.say, content.car_classes()["medium"]
    for section in content.sections:
        for row in content.warm_dry_ratings(section):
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
                count=cars,
                section=section,
                direction=say.way(row.section, row.direction),
                band=row.band,
                **{name: say.mass(*mass) for name, mass in masses.items()},
            )
    return ""


def _sketch(content: Content, section: str) -> dict[str, object] | None:
    """A section's profile, scaled to a unit square, with its labels. None if it has no profile."""
    track, say = content.routes[section, "forward"].track, content.say
    if not track:
        return None
    km, height = heights(track)
    x, y = (km - km[0]) / np.ptp(km), (height - height.min()) / max(np.ptp(height), 5)
    tunnels = (np.array(track.tunnels()).reshape(-1, 2) - track.edges_m[0]) / track.length_m
    caption = say("profile_height", height=say.quantity(np.ptp(height), "m"))
    return {
        "points": np.column_stack([x, y]).round(4).tolist(),
        "tunnels": tunnels.tolist(),
        "start": say.place(track.km(track.edges_m[0])),
        "end": say.place(track.km(track.edges_m[-1])),
        "caption": f"{caption} · ▬ {say('tunnel')}" if len(tunnels) else caption,
    }


def _front_parts(content: Edition) -> Iterator[BookPart]:
    """What stands between the cover and the drivers' tables: the change notice, and then the journeys."""
    yield from notice_part(content)
    yield from journeys_parts(content)


def _warnings(content: Edition) -> Iterator[str]:
    """Those that name no section, the new ones first. Minor ones that earlier releases had are only counted."""
    say, is_first = content.say, not content.release.manifest["previous"]
    warnings = [own for own in content.dated_warnings() if not own.said.values.get("section")]
    for own in sorted((own for own in warnings if not own.is_folded), key=lambda own: not own.is_new):
        yield f"{say('warning_new')}: {say.notice(own.said)}" if own.is_new and not is_first else say.notice(own.said)
    if folded := sum(own.is_folded for own in warnings):
        yield say("warnings_folded", count=folded)


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=vars)


def _chapter(kind: str, **data: object) -> str:
    """Pages that `book.typ` can set apart from all others. They are kept as JSON, which takes least memory."""
    return _json([kind, data])


def _front_chapters(part: BookPart) -> Iterator[str]:
    """One, unless the part is too long for a piece."""
    for place, passages in enumerate(batches(part.passages, lambda passage: len(_json(passage)))):
        yield _chapter("front", title=part.title, foot=part.foot, passages=passages, opens=not place)


def _section_chapters(content: Edition, drivers: DriverTables, number: int) -> tuple[str, str]:
    """A section's pages for the driver, and those for the engineer."""
    section = content.sections[number]
    routes = content.ways(section)
    both = asdict(content.heading(section)) | {"number": number, "alerts": content.alerts(section)}
    tables = [rating_table(content, route) for route in routes]
    return (
        _chapter("drivers", drivers=list(map(drivers.table, routes)), sketch=_sketch(content, section), **both),
        _chapter("engineers", tables=tables, warnings=content.warnings(section), **both),
    )


def _chapters(content: Edition, drivers: DriverTables, whole: bool) -> list[str]:
    say, sections = content.say, [_section_chapters(content, drivers, own) for own in range(len(content.sections))]
    for_drivers, for_engineers = ([pair[side] for pair in sections] for side in (0, 1))
    if not whole:
        return [*for_drivers, *for_engineers]
    front = list(_front_parts(content))
    contents = [
        *((1, part.title) for part in front),
        (1, say("drivers_title")),
        *((2, content.heading(section).title) for section in content.sections),
        (1, say("engineers_title")),
    ]
    return [
        _chapter("cover"),
        *(chapter for part in front for chapter in _front_chapters(part)),
        _chapter("drivers_lead", steps=[say(f"driver_step_{step}") for step in range(1, 5)], contents=contents),
        *for_drivers,
        _chapter(
            "engineers_lead",
            steps=[say(f"how_{step}") for step in range(1, 5)],
            example=_example(content),
            replay=replay_counts(content),
            warnings=list(_warnings(content)),
        ),
        *for_engineers,
    ]


def write_book(content: Edition, path: Path, whole: bool) -> Path:
    """Write the PDF, and return its path: the cover, the front parts, the drivers' tables and the engineer's pages.

    Unless `whole`, it has only the sections' own pages.
    """
    say, drivers = content.say, DriverTables(content)
    chapters = _chapters(content, drivers, whole)
    in_pieces = sum(map(len, chapters)) > MOST_IN_ONE
    book = {
        "lang": say.language.locale.language,
        "paper": "us-letter" if say.us else "a4",
        "whole": whole,
        "in_pieces": in_pieces,
        "words": {name: say(name) for name in _PHRASES} | {"brakes_note": content.brakes_note},
        "release": content.release_line,
        "cover": cover_of(content),
        "notes": content.table_notes,
        "driver_unit": say("driver_unit", unit=say.unit("t")),
        "driver_key": drivers.key,
        "alerts": [asdict(alert) for alert in content.alerts()],
    }
    written = write_ours(path, (set_in_pieces if in_pieces else set_whole)(_json(book), chapters))
    _warn_of_missing_fonts([_json(book), *chapters], path.name)
    return written
