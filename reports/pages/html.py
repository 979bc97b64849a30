"""The HTML pages. Each is one self-contained file."""

from functools import cache
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from drawbar.pipeline.store.authorship import write_ours
from drawbar.reports.content import file_stem
from drawbar.reports.edition import Edition
from drawbar.reports.pages.overview import overview
from drawbar.reports.pages.section import SectionPages
from drawbar.reports.pages.trips import TripReports
from drawbar.reports.publish.ownership import BOOK, DISPATCH, INDEX, WORKBOOK
from drawbar.reports.trip_places import trips_file
from drawbar.reports.wording import Wording

_TEMPLATES = Path(__file__).parents[1]
"""Each template lies beside its Python, and is named from `reports/`."""
_LEFT_AS_IS = "!*'()"
"""By JavaScript's `encodeURIComponent`, with which the dispatcher's page knows a section in a link."""


@cache
def _environment() -> Environment:
    return Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def write_page(path: Path, template: str, say: Wording, **values: object) -> Path:
    """Fill a template with `values`, write it, and return the path."""
    return write_ours(path, _environment().get_template(template).render(say=say, **values).encode())


def write_sections(content: Edition, out: Path, sections: list[str], dispatch: bool = True) -> list[Path]:
    """Write each section's page. `dispatch` says whether the dispatcher's page lies beside them, to be linked to."""
    pages = SectionPages(content)
    return [
        write_page(
            out / f"{file_stem(section)}.html",
            "pages/section.html",
            content.say,
            content=content,
            alerts=content.alerts(section),
            dispatch=f"{DISPATCH}#{quote(section, safe=_LEFT_AS_IS)}" if dispatch else "",
            **vars(pages.page(section)),
        )
        for section in sections
    ]


def write_trips(content: Edition, out: Path) -> list[Path]:
    """Write the pages of trips, one at a time so that only one is in memory. A railway with no trips has none."""
    if not content.trips.pages:
        return []
    reports, alerts = TripReports(content), content.alerts()
    return [
        write_page(
            out / trips_file(number),
            "pages/trips.html",
            content.say,
            content=content,
            title=content.say("trips_title"),
            alerts=alerts,
            trips=list(map(reports.report, trips)),
        )
        for number, trips in enumerate(content.trips.pages)
    ]


def write_index(content: Edition, out: Path, downloads: bool = False, dispatch: bool = True) -> Path:
    """Write the first page. With `downloads` it links to the book and the workbook."""
    links = {"dispatch_title": DISPATCH} if dispatch else {}
    return write_page(
        out / INDEX,
        "pages/index.html",
        content.say,
        content=content,
        title=content.say("ratings_title"),
        links=links | ({"book_title": BOOK, "workbook": WORKBOOK} if downloads else {}),
        alerts=content.alerts(),
        trip_pages=content.trips.contents(),
        **vars(overview(content)),
    )
