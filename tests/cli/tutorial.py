"""Follows a tutorial page as its reader would. `make tutorial` runs this to rewrite the pages' output and pictures.

A page has two kinds of step:

- a table under a caption such as *Sheet `runs` of `branch.xlsx`*, which is typed into that sheet;
- a `console` block of one command and its output. After `<!-- lines :7 -->` it shows only that slice of the lines.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import openpyxl

from drawbar.cli import main

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGES = {"en": DOCS / "tutorial.md", "es": DOCS / "inicio.md"}
_PAGES_SHOWN = (1, 2, 5)
"""Of the book: its cover, its change notice and a driver's table."""
LEFT_OUT = "[…]"
STEP = re.compile(
    r"^\*\w+ `(?P<sheet>[^`]+)` \w+ `(?P<workbook>[^`]+)`\*\n\n(?P<table>(?:\|[^\n]*\n)+)"
    r"|^(?P<prompt>(?:<!-- lines (?P<start>-?\d*):(?P<stop>-?\d*) -->\n)?"
    r"```console\n\$ drawbar (?P<command>[^\n]+)\n).*?^```",
    re.MULTILINE | re.DOTALL,
)


def follow(text):
    """Takes each step in the current folder, and returns the text with the output that the commands gave."""
    return STEP.sub(_take_step, text)


def _cells(table):
    """A Markdown table's header and rows."""
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
    return [header, *rows]


def _take_step(step):
    if step["table"]:
        _type_in(Path(step["workbook"]), step["sheet"], *_cells(step["table"]))
        return step[0]
    lines = _output_of(step["command"]).splitlines()
    start, stop = (int(end) if end else None for end in (step["start"], step["stop"]))
    shown = lines[start:stop]
    if start:
        shown.insert(0, LEFT_OUT)
    if stop:
        shown.append(LEFT_OUT)
    return step["prompt"] + "\n".join([*shown, "```"])


def _type_in(path, name, header, *rows):
    """A row whose first cell the sheet already has is corrected; any other is added. A missing workbook is made."""
    if path.exists():
        workbook = openpyxl.load_workbook(path)
    else:
        workbook = openpyxl.Workbook()
        workbook.active.title = name
        workbook.active.append(header)
    sheet = workbook[name]
    columns = {cell.value: cell.column for cell in sheet[1]}
    key = columns[header[0]]
    earlier = {sheet.cell(number, key).value: number for number in range(2, sheet.max_row + 1)}
    for row in rows:
        number = earlier.get(row[0]) or sheet.max_row + 1
        for title, text in zip(header, row, strict=True):
            sheet.cell(number, columns[title], int(text) if re.fullmatch(r"-?\d+", text) else text or None)
    workbook.save(path)


def _output_of(command):
    """Standard output and standard error, as a terminal mixes them, with paths given from the current folder."""
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed), suppress(SystemExit):
        main(shlex.split(command))
    return printed.getvalue().replace(f"{Path.cwd()}{os.sep}", "")


def _save(picture, name):
    """With few colours, which keeps the file small."""
    from PIL import Image, ImageChops, ImageOps

    image = Image.open(io.BytesIO(picture)).convert("RGB")
    image = ImageOps.expand(image.crop(ImageChops.invert(image).getbbox()), 12, "white")
    image.quantize(128, Image.Quantize.FASTOCTREE).save(DOCS / name, optimize=True)


def _open(tab, name):
    tab.goto(Path("drawbar-store/reports", name).resolve().as_uri())
    return tab


def _rewrite(lang, tab):
    """Follows a page, and takes each of its pictures at the step where it stands."""
    parts = re.split(r"(?<=\.png\)\n)", PAGES[lang].read_text(encoding="utf-8"))
    sections, *_, consist, _ = (_cells(step["table"]) for step in STEP.finditer("".join(parts)) if step["table"])
    origin, destination, last = sections[1][-2], sections[-1][-1], sections[-1][0]

    def line():
        return _open(tab, "index.html").locator("figure.line").first.screenshot()

    def runs():
        return _open(tab, f"section-{last}.html").locator(".pair > figure").first.screenshot()

    def book():
        from PIL import Image

        subprocess.check_call(["pdftoppm", "-png", "-r", "70", "drawbar-store/reports/tonnage-book.pdf", "page"])
        pages = [Image.open(path) for path in sorted(Path().glob("page-*.png"))]
        spread, out = Image.new("RGB", (3 * pages[0].width + 8, pages[0].height), "grey"), io.BytesIO()
        for place, number in enumerate(_PAGES_SHOWN):
            spread.paste(pages[number - 1], (place * (pages[0].width + 4), 0))
        spread.save(out, "png")
        return out.getvalue()

    def dispatch():
        _open(tab, "dispatch.html")
        for field, value in {"origin": origin, "destination": destination, "rail": "wet"}.items():
            tab.select_option(f"#{field}", value)
        tab.fill("#temperature", "12")
        tab.fill("#consist", "\n".join(map("\t".join, consist)))
        tab.wait_for_selector("#slip")
        return tab.locator(".desk").screenshot()

    followed = []
    for part, picture in zip(parts, [line, runs, dispatch, book, None], strict=True):
        followed.append(follow(part))
        if picture:
            _save(picture(), f"pictures/{picture.__name__}-{lang}.png")
    PAGES[lang].write_text("".join(followed), encoding="utf-8")


def rewrite_all():
    """Both tutorials, and the README's picture of the demo. It needs Chromium and pdftoppm."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_context(offline=True, viewport={"width": 980, "height": 900}).new_page()
        for lang in PAGES:
            with tempfile.TemporaryDirectory() as folder, chdir(folder):
                _rewrite(lang, tab)
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            _output_of("demo --direct")
            _save(_open(tab, "index.html").locator("figure.line").first.screenshot(), "line.png")


if __name__ == "__main__":
    rewrite_all()
