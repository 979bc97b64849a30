"""The command that writes something to fill in."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drawbar import api
from drawbar.cli.console import say, spoken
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
        raise DrawbarError(f"{path} exists already, and is left as it is. Give another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
    if example:
        say(f"Wrote {path}, filled in with a simulated railway.")
        say(f"Try it in a store of its own: drawbar run {_as_typed(path)} --store example-store")
    else:
        say(f"Wrote {path}. Its first sheet says what to fill in.")
        say(f"Then: drawbar validate {_as_typed(path)}")


def _write_templates(folder: Path) -> None:
    from drawbar.pipeline.ingest.templates import write_templates

    say(f"Wrote {', '.join(write_templates(folder))} in {folder}.")
    say(f"Fill in sections, locomotives and effort, and any others you have. Then: drawbar validate {folder}")


def _copy_example(name: str, folder: Path) -> None:
    import shutil

    if folder.exists() and any(folder.iterdir()):
        raise DrawbarError(f"{folder} is not empty. Give a new or empty folder.")
    shutil.copytree(api.example(name), folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    say(f"Copied the example '{name}' to {folder}.")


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
        raise DrawbarError(f"Give one workbook or folder. To copy an example, write --example {name}.")
    if name is not None and _is_example(str(target)) and not _is_example(name):  # init --example demo DIR
        target, name = Path(name), str(target)
    if target.suffix.lower() in _OTHER_WORKBOOKS:
        raise DrawbarError(f"Workbooks are written as XLSX. Give {target.with_suffix('.xlsx')}.")
    if target.suffix.lower() == ".xlsx":
        if name is not None:
            raise DrawbarError(f"A workbook has one example. Write --example alone, or copy '{name}' to a folder.")
        _write_workbook(target, spoken().name, units, example)
    elif units.lower() != "metric":
        raise DrawbarError("Only a workbook takes --units. Give a name that ends in .xlsx, or leave --units out.")
    elif example:
        _copy_example(name or "demo", target)
    else:
        _write_templates(target)
