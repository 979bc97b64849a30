"""The tutorials, followed from a blank workbook, give the output that they show."""

import re

import pytest

from tests.cli.tutorial import PAGES, STEP, follow


@pytest.mark.parametrize("lang", PAGES)
def test_the_commands_print_what_the_page_shows(lang):
    text = PAGES[lang].read_text(encoding="utf-8")
    assert len(STEP.findall(text)) == text.count("```console") + text.count(".xlsx`*"), "a step would be passed over"
    assert follow(text) == text, "run `make tutorial`, and see that the page's prose still holds"


def test_both_languages_take_the_same_steps_with_the_same_figures():
    def steps(page):
        return [
            re.findall(r"-?\d+", step["table"]) if step["table"] else step["command"].split()[0]
            for step in STEP.finditer(page.read_text(encoding="utf-8"))
        ]

    assert steps(PAGES["es"]) == steps(PAGES["en"])
