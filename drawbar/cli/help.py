"""Each command's help, in the reader's language and with no Python types in it."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from drawbar.cli.console import spoken


@cache
def _language_option() -> Any:
    """Only so that it is accepted, and listed: `speech.language_asked` has read it already."""
    about = "The language of messages and pages. Default: DRAWBAR_LANG, or en."
    carrier = typer.Typer(add_completion=False)

    @carrier.command()
    def _(lang: Annotated[str, typer.Option(metavar="en|es", expose_value=False, help=about)] = "") -> None:
        pass

    return typer.main.get_command(carrier).params[0]


def _placeholder(parameter: Any) -> str:
    return str(parameter.metavar or parameter.name.upper())


def _as_typed(parameter: Any) -> str:
    if not isinstance(parameter, TyperOption):
        return _placeholder(parameter)
    names = ", ".join(sorted(parameter.opts, key=len))
    return names if parameter.is_flag else f"{names} {_placeholder(parameter)}"


def _about(parameter: Any) -> Iterator[str]:
    yield parameter.help or ""
    if isinstance(parameter, TyperOption) and parameter.required:
        yield "It must be given."
    if parameter.envvar:
        yield f"Default: {parameter.envvar}."
    if parameter.default not in (None, "") and not isinstance(parameter.default, bool):
        yield f"Default: {parameter.default}."


def _described(parameter: Any) -> tuple[str, str]:
    return _as_typed(parameter), " ".join(map(spoken().describe, _about(parameter))).strip()


def _operands(command: Any) -> list[Any]:
    return [parameter for parameter in command.params if not isinstance(parameter, TyperOption)]


def _write_usage(command: Any, context: Any, formatter: Any) -> None:
    operands = [_placeholder(one) if one.required else f"[{_placeholder(one)}]" for one in _operands(command)]
    shape = "COMMAND [OPTIONS]" if isinstance(command, TyperGroup) else "[OPTIONS]"
    formatter.write_usage(
        context.command_path, " ".join([spoken().describe(shape), *operands]), spoken().describe("Usage: ")
    )


def _write_help(command: Any, context: Any, formatter: Any) -> None:
    options = [parameter for parameter in command.get_params(context) if isinstance(parameter, TyperOption)]
    lists = {
        "Commands:": [(name, spoken().describe(own.help)) for name, own in getattr(command, "commands", {}).items()],
        "Arguments:": list(map(_described, _operands(command))),
        "Options:": list(map(_described, options)),
    }
    _write_usage(command, context, formatter)
    formatter.write_paragraph()
    formatter.write_text(spoken().describe(command.help))
    for heading, rows in lists.items():
        if rows:
            with formatter.section(spoken().describe(heading).removesuffix(":")):
                formatter.write_dl(rows)
    if command.epilog:
        formatter.write_paragraph()
        formatter.write_text(spoken().describe(command.epilog))


class _Bilingual:
    """Takes --lang, and writes its own help."""

    params: list[Any]

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.params.append(_language_option())

    def format_usage(self, ctx: Any, formatter: Any) -> None:
        _write_usage(self, ctx, formatter)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


class Command(_Bilingual, TyperCommand):
    pass


class CommandGroup(_Bilingual, TyperGroup):
    pass
