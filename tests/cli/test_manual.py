"""The manual's examples run, and its reference page is current."""

import re
import shlex
import shutil
import subprocess

import pytest

from drawbar.pipeline.schema.reference import reference
from tests.support import ROOT

HELD = 3
"""The one status but 0 that an example may expect, which it shows by `||`."""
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


@pytest.mark.parametrize("page", PAGES)
def test_every_example_runs(page, demo, cli, tmp_path, prefect_home, monkeypatch):
    """Drawbar's own commands run in this process, and any other line in a shell."""
    monkeypatch.setenv("PREFECT_HOME", str(prefect_home))
    shutil.copytree(demo.store, tmp_path / "drawbar-store")
    (tmp_path / "data").symlink_to(ROOT / "data")
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    examples = [(kind, code) for kind, code in blocks if not code.startswith("make ")]
    assert examples
    for kind, code in examples:
        if kind == "python":
            exec(code, {})
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("drawbar "):
                command, _, otherwise = line.partition(" || ")
                answer = cli(*shlex.split(command, comments=True)[1:])
                assert answer.status == (HELD if otherwise else 0), line + answer.out + answer.err
            else:
                subprocess.run(["sh", "-ec", line], check=True)
