"""Each command's help and its faults of usage, in the reader's language and with no Python types in them.

Typer has only English for these, so its faults are worded again from their types and fields.
"""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any

import typer
from typer._click import exceptions as typer_faults
from typer.core import TyperCommand, TyperGroup, TyperOption

from drawbar.cli.console import spoken
from drawbar.pipeline.messages.language import languages
from drawbar.pipeline.messages.message import Message, verbatim
from drawbar.pipeline.messages.problems import nearest


@cache
def _language_option() -> Any:
    """Only so that it is accepted, and listed: `console.language_asked` has read it already."""
    about = "The language of messages and pages. Default: DRAWBAR_LANG, or en."
    known = "|".join(languages())
    carrier = typer.Typer(add_completion=False)

    @carrier.command()
    def _(lang: Annotated[str, typer.Option(metavar=known, expose_value=False, help=about)] = "") -> None:
        pass

    return typer.main.get_command(carrier).params[0]


def _placeholder(parameter: Any) -> str:
    return str(parameter.metavar or parameter.name.upper())


def _as_typed(parameter: Any) -> str:
    if not isinstance(parameter, TyperOption):
        return _placeholder(parameter)
    names = ", ".join(sorted(parameter.opts, key=len))
    return names if parameter.is_flag else f"{names} {_placeholder(parameter)}"


def _about(parameter: Any) -> Iterator[Message | str]:
    yield Message("help.help") if parameter.name == "help" else spoken().describe(parameter.help or "")
    if isinstance(parameter, TyperOption) and parameter.required:
        yield Message("help.required")
    if parameter.envvar:
        yield Message("help.default", default=parameter.envvar)
    if parameter.default not in (None, "") and not isinstance(parameter.default, bool):
        yield Message("help.default", default=parameter.default)


def _described(parameter: Any) -> tuple[str, str]:
    return _as_typed(parameter), " ".join(map(spoken().word, _about(parameter))).strip()


def _operands(command: Any) -> list[Any]:
    return [parameter for parameter in command.params if not isinstance(parameter, TyperOption)]


def _write_usage(command: Any, context: Any, formatter: Any) -> None:
    operands = [_placeholder(one) if one.required else f"[{_placeholder(one)}]" for one in _operands(command)]
    shape = Message("help.command_and_options") if isinstance(command, TyperGroup) else Message("help.options")
    formatter.write_usage(
        context.command_path, " ".join([spoken().word(shape), *operands]), spoken().word(Message("help.usage"))
    )


def _write_help(command: Any, context: Any, formatter: Any) -> None:
    options = [parameter for parameter in command.get_params(context) if isinstance(parameter, TyperOption)]
    lists = {
        Message("help.commands_heading"): [
            (name, spoken().describe(own.help)) for name, own in getattr(command, "commands", {}).items()
        ],
        Message("help.arguments_heading"): list(map(_described, _operands(command))),
        Message("help.options_heading"): list(map(_described, options)),
    }
    _write_usage(command, context, formatter)
    formatter.write_paragraph()
    formatter.write_text(spoken().describe(command.help))
    for heading, rows in lists.items():
        if rows:
            with formatter.section(spoken().word(heading)):
                formatter.write_dl(rows)
    if command.epilog:
        formatter.write_paragraph()
        formatter.write_text(spoken().describe(command.epilog))


class UsageError(Exception):
    """A command line that cannot be parsed. `lines` are what to print: its `fault`, or with none the whole help."""

    def __init__(self, context: Any, fault: Message | None = None) -> None:
        self.lines: list[Message | str] = [context.get_help()]
        if fault:
            hint = Message("usage.try_help", command=context.command_path)
            self.lines = [context.get_usage(), hint, "", Message("cli.error", error=fault)]


def _why_invalid(error: typer.BadParameter, parameter: Any) -> Message:
    """Typer checks values with pydantic, whose error is the cause. One with no cause is of a path."""
    if error.__cause__ is None:
        return Message("usage.unreadable")
    found: Any = error.__cause__
    fault = found.errors()[0]
    match fault["type"]:
        case "float_parsing":
            return Message("usage.not_a_number", text=fault["input"])
        case "int_parsing":
            return Message("usage.not_whole", text=fault["input"])
        case "greater_than_equal":
            return Message("usage.too_low", least=fault["ctx"]["ge"])
        case "less_than_equal":
            return Message("usage.too_high", most=fault["ctx"]["le"])
        case "value_error":
            return Message("usage.not_a_choice", text=fault["input"], choices=_placeholder(parameter).split("|"))
    return verbatim(error.message)


def _fault_of(error: typer.TyperException, parameters: list[Any]) -> Message:
    if isinstance(error, typer_faults.NoSuchOption):
        if error.possibilities:
            return Message("usage.misspelt_option", name=error.option_name, options=sorted(error.possibilities))
        return Message("usage.no_option", name=error.option_name)
    if isinstance(error, typer_faults.BadOptionUsage):
        if any(error.option_name in own.opts and own.is_flag for own in parameters):
            return Message("usage.takes_no_value", name=error.option_name)
        return Message("usage.needs_value", name=error.option_name)
    if isinstance(error, typer.BadParameter) and error.param:
        is_option = isinstance(error.param, TyperOption)
        name = error.param.opts[0] if is_option else _placeholder(error.param)
        if isinstance(error, typer_faults.MissingParameter):
            return (
                Message("usage.missing_option", name=name)
                if is_option
                else Message("usage.missing_argument", name=name)
            )
        return Message("usage.invalid", name=name, why=_why_invalid(error, error.param))
    return verbatim(error.format_message())


class _Translated:
    """Takes --lang, and words its own help and faults. It comes before one of Typer's classes."""

    params: list[Any]

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.params.append(_language_option())

    def format_usage(self, ctx: Any, formatter: Any) -> None:
        _write_usage(self, ctx, formatter)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)  # type: ignore[misc]
        except typer_faults.NoArgsIsHelpError:
            raise UsageError(ctx) from None
        except typer.TyperException as error:
            raise UsageError(ctx, _fault_of(error, ctx.command.get_params(ctx))) from None


class Command(_Translated, TyperCommand):
    allow_extra_args = True  # So that they are refused here, and not in Typer's words.

    def invoke(self, ctx: Any) -> Any:
        if ctx.args:
            raise UsageError(ctx, Message("usage.extra_arguments", arguments=ctx.args, count=len(ctx.args)))
        return super().invoke(ctx)


class CommandGroup(_Translated, TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands:
            raise UsageError(ctx, Message("usage.no_command", name=args[0], offer=nearest(args[0], self.commands)))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except typer_faults.UsageError:  # Every other has been worded by now.
            raise UsageError(ctx, Message("usage.missing_command")) from None
