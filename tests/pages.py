"""The words that a reader sees in a report."""

import html
import re

import pypdf


def page_text(path):
    return html.unescape(
        re.sub(
            r"<[^>]+>", " ", re.sub(r"<(script|style).*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
        )
    )


def pdf_text(path):
    return " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
