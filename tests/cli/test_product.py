"""The product as a whole: what it offers, what it loads, and how it installs."""

import ast

import pytest

import drawbar
from drawbar.pipeline.schema.outputs.views import RESULTS
from tests.processes import finish, start
from tests.support import BASE, ROOT

MAY_IMPORT = {
    "pipeline/physics": "physics",
    "pipeline/messages": "",
    "pipeline/schema": "schema physics",
    "pipeline/railway": "railway physics schema",
    "pipeline/store": "store schema",
    "pipeline/ingest": "ingest physics schema store",
    "pipeline/merge": "merge ingest physics schema",
    "pipeline/reduce": "reduce railway physics schema",
    "pipeline/calibrate": "calibrate reduce railway physics schema",
    "pipeline/rate": "rate railway physics schema",
    "pipeline/compare": "compare rate store railway physics schema",
    "pipeline/studies": "studies physics schema",
    "pipeline/simulate": "simulate physics",
    "pipeline/stages": "stages ingest merge reduce calibrate rate compare studies store railway physics schema",
    "reports": "reports compare store rate railway physics schema",
    "flows": "flows prefect reports stages store schema",
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_follow_the_layout(folder):
    nodes = [
        node for path in (ROOT / folder).rglob("*.py") for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    ]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)] + [
        node.names[0].name for node in nodes if isinstance(node, ast.Import)
    ]
    ours = {
        name.removeprefix("drawbar.").removeprefix("pipeline.").split(".")[0]
        for name in modules
        if name.split(".")[0] in ("drawbar", "prefect")
    }
    assert ours <= set(MAY_IMPORT[folder].split()) | {"messages"}


@pytest.mark.parametrize(
    "arguments",
    [["--help"], ["query", "FROM ratings"], ["ratings", "--section", "S01", "--temperature", "0"], ["demo"]],
)
def test_quick_commands_load_nothing_heavy(demo, arguments):
    code = (
        "import atexit, sys; atexit.register(lambda: print('loaded:', *sys.modules)); from drawbar.cli import "
        "main; main()"
    )
    answer = finish(start(*arguments, code=code, DRAWBAR_STORE=demo.store))
    assert answer.status == 0
    assert not {"prefect", "statsmodels", "pandas"} & set(answer.out.partition("loaded:")[2].split())


def test_the_demo_fills_every_published_table(demo):
    assert {view for view in [*RESULTS, "samples", "releases", "history"] if demo.view(view).empty} == {
        "official_differences",
        "unrated",
        "measured_effort",
        "failures",
    }
    assert set(demo.view("coefficients")["source"]) == {"section", "network", "trials"}


def test_the_demo_keeps_out_of_a_real_store(cli, railway):
    assert "simulated runs would enter" in cli("demo", "--direct", "--store", railway().store).err


def test_templates_filled_in_give_ratings(cli, tmp_path):
    assert cli("init", "new").status == 0
    assert cli("init", "new").status == cli("validate", "new").status == 2
    for table, text in BASE.items():
        path, cells = (
            tmp_path / "new" / f"{table}.csv",
            dict(zip(*(line.split(",") for line in text.splitlines()), strict=True)),
        )
        path.write_text(
            path.read_text() + ",".join(cells.get(name, "") for name in path.read_text().strip().split(","))
        )
    settings = tmp_path / "new" / "drawbar.toml"
    lines = settings.read_text(encoding="utf-8").splitlines()
    settings.write_text(
        "\n".join(line[2:] if " = " in line or line.endswith("]") else line for line in lines), encoding="utf-8"
    )
    answer = cli("run", "new", "--direct", "--no-report")
    assert "1,157" in answer.out
    assert "Warning: No usable runs" in answer.err


def test_the_public_names():
    assert all(getattr(drawbar, name) for name in drawbar.__all__)
    assert {
        "run",
        "validate",
        "query",
        "ratings",
        "check",
        "through",
        "report",
        "diff",
        "example",
        "DrawbarError",
        "InputError",
        "study_routes",
        "study_steep",
        "study_tunnel",
        "study_locomotive",
    } <= set(drawbar.__all__)


@pytest.mark.parametrize(
    "arguments",
    [
        ["ratings"],
        ["run", "nowhere"],
        ["serve", "."],
        ["serve", "nowhere", "--interval", 5],
        ["approve"],
        ["verify"],
        ["nonsense"],
    ],
)
def test_misuse_exits_2_and_writes_nothing(cli, tmp_path, arguments):
    assert cli(*arguments).status == 2
    assert not list(tmp_path.iterdir())
