"""The manual's examples run, and its reference page is current."""

import re
import shutil
import subprocess
import sys

import pytest

from drawbar.pipeline.schema.reference import reference
from tests.support import ROOT

PAGES = [
    path.relative_to(ROOT).as_posix()
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if re.search("```(sh|python)", path.read_text(encoding="utf-8"))
]


def test_the_reference_page_is_current():
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == reference(), "run `make reference`"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda path: path.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_every_example_runs(page, demo, tmp_path, monkeypatch):
    shutil.copytree(demo.store, tmp_path / "drawbar-store")
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    examples = [(kind, code) for kind, code in blocks if not code.startswith("make ")]
    assert examples
    for kind, code in examples:
        shell = f'drawbar() {{ "{sys.executable}" -m drawbar "$@"; }}\n{code}'
        command = ["sh", "-ec", shell] if kind == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
