"""The command that writes something to fill in."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drawbar import api
from drawbar.cli.console import say, spoken
from drawbar.pipeline.messages.message import Message
from drawbar.pipeline.messages.problems import DrawbarError

_OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods")


def _as_typed(path: str | Path) -> str:
    """A path as a shell would take it."""
    if os.name == "nt":
        return f'"{path}"' if " " in str(path) else str(path)
    return shlex.quote(str(path))


def _is_example(name: str) -> bool:
    try:
        return api.example(name).is_dir()
    except DrawbarError:
        return False


def _write_workbook(path: Path, lang: str, units: str, example: bool) -> None:
    from drawbar.pipeline.simulate.small import small_railway
    from drawbar.reports.excel.form import FormWording, form_workbook

    content = form_workbook(_as_typed(path.name), FormWording(lang, units), small_railway() if example else None)
    if os.path.lexists(path):
        raise DrawbarError(Message("init.exists", path=path))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
    if example:
        say(Message("init.wrote_example", path=path))
        say(Message("init.try_example", path=_as_typed(path)))
    else:
        say(Message("init.wrote_workbook", path=path))
        say(Message("init.then_validate", path=_as_typed(path)))


def _write_templates(folder: Path) -> None:
    from drawbar.pipeline.ingest.templates import write_templates

    say(Message("init.wrote_tables", names=write_templates(folder, spoken()), folder=folder))
    say(Message("init.fill_tables", folder=folder))


def _copy_example(name: str, folder: Path) -> None:
    import shutil

    if folder.exists() and any(folder.iterdir()):
        raise DrawbarError(Message("init.not_empty", folder=folder))
    shutil.copytree(api.example(name), folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    say(Message("init.copied", name=name, folder=folder))


def init(
    target: Annotated[Path, Argument(metavar="NAME.xlsx|DIR", help="The workbook, or the folder, to make.")],
    name: Annotated[
        str | None, Argument(metavar="EXAMPLE", help="With --example, the one to copy to a folder. Default: demo.")
    ] = None,
    example: Annotated[bool, Option("--example", help="Fill it in with an example.")] = False,
    units: Annotated[str, Option(metavar="metric|us", help="The workbook's units.")] = "metric",
) -> None:
    """Write a workbook, or a folder of CSV tables, to fill in."""
    if name is not None and not example:
        raise DrawbarError(Message("init.two_targets", name=name))
    if name is not None and _is_example(str(target)) and not _is_example(name):  # init --example demo DIR
        target, name = Path(name), str(target)
    if target.suffix.lower() in _OTHER_WORKBOOKS:
        raise DrawbarError(Message("init.not_xlsx", path=target.with_suffix(".xlsx")))
    if target.suffix.lower() == ".xlsx":
        if name is not None:
            raise DrawbarError(Message("init.one_example", name=name))
        _write_workbook(target, spoken().name, units, example)
    elif units.lower() != "metric":
        raise DrawbarError(Message("init.units_for_folder"))
    elif example:
        _copy_example(name or "demo", target)
    else:
        _write_templates(target)
