"""The table of commands. Each imports what is heavy only when it runs."""

from collections import Counter
from typing import Annotated, Any

import typer

from cqc import __version__
from cqc.cli import status
from cqc.cli.encode import capacity, encode
from cqc.cli.inspect import inspect
from cqc.cli.labels import labels
from cqc.cli.measure import fit, measure, sheet
from cqc.cli.simulate import simulate
from cqc.cli.stdio import say, tell, warn_of_repeat
from cqc.cli.streams import receive, send
from cqc.cli.sweep import plot, sweep
from cqc.cli.watch import watch
from cqc.cli.web import scanner, serve

app = typer.Typer(
    add_completion=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"cqc {__version__}")
        raise typer.Exit


@app.callback()
def cqc(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Make, read and simulate colour QR codes: three standard QR codes in one square."""


def decode(context: typer.Context) -> None:
    """Read the codes in images, PDFs and videos."""
    from cqc.cli.decode import decode

    raise typer.Exit(decode(context.args))


app.command()(encode)
app.command()(labels)
# `decode` parses its own arguments, so that `main` can run it without Typer.
app.command(
    add_help_option=False, context_settings={"allow_extra_args": True, "ignore_unknown_options": True}
)(decode)
_FOR_CODES = (watch, send, receive, inspect, capacity)
_FOR_RESEARCH = (simulate, sweep, measure, fit, sheet, plot)
for command in (*_FOR_CODES, *_FOR_RESEARCH, serve, scanner):
    app.command()(command)


def run(arguments: list[str]) -> int:
    """Typer's own runner would print a wrong argument as it came, control characters and all."""
    if arguments[:1] == ["scan"]:
        tell("there is no command 'scan': 'cqc decode --all IMAGE' reads every code, as cqc.scan does")
        return status.BAD_INPUT
    group = typer.main.get_command(app)
    _hide_needless_types(group)
    try:
        with group.make_context("cqc", arguments or ["--help"]) as context:
            _warn_of_repeats(group, context, arguments)
            group.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except Exception as error:
        # The class of usage errors is Click's in some releases of Typer, and private in others.
        if not hasattr(error, "format_message"):
            raise
        usage = getattr(error, "ctx", None)
        tell(f"{error.format_message()} (see '{usage.command_path if usage else 'cqc'} --help')")
        return status.BAD_INPUT
    return status.SUCCESS


def _warn_of_repeats(group: Any, context: Any, arguments: list[str]) -> None:
    if not arguments or not (command := group.commands.get(arguments[0])):
        return
    lenient = command.context_class(command, parent=context, resilient_parsing=True)
    *_, given = command.make_parser(lenient).parse_args(arguments[1:])
    for option, count in Counter(given).items():
        has_choice = not getattr(option, "is_flag", False) or option.secondary_opts
        if count > 1 and has_choice and not option.multiple:
            warn_of_repeat([*option.opts, *option.secondary_opts])


def _hide_needless_types(group: Any) -> None:
    """Newer releases of Typer print "--help <bool>", as if a flag took a value, and "IMAGE <list[str]>"."""
    for command in (group, *group.commands.values()):
        for option in command.get_params(command.context_class(command, **app.info.context_settings or {})):
            if getattr(option, "is_flag", False):
                option.metavar = ""
            elif option.param_type_name == "argument":
                option.display_type_rich = lambda ctx: None
