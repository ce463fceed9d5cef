"""The `indexmod` command: its subcommands, and how each kind of failure ends it."""

import atexit
import gc
import io
import logging
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from ..golden.support.errors import IndexmodError, InputError
from .commands import (
    analyze,
    ber,
    build,
    captures,
    designs,
    doctor,
    hardware,
    overlay,
    radio,
    reproduce,
    search,
    tune,
)
from .commands.options import Plugins, with_plugins
from .termination import Termination
from .text import engine_of_ber, printable

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_SIGNALLED = 128
# Older Typers raise Click's class and newer ones a private copy; this is its name in both.
_UsageError = typer.BadParameter.__mro__[1]

# Plain help, because importing Rich would double the time that it takes.
app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 100,
        "token_normalize_func": lambda word: word.lower().replace("_", "-"),
    },
)
app.command("build")(with_plugins(build.build))
app.command("init")(designs.init)
app.command("list")(with_plugins(designs.list_presets))
app.command("show")(with_plugins(designs.show))
app.command("ber")(with_plugins(ber.ber))
app.command("analyze")(with_plugins(analyze.analyze))
app.command("reproduce")(reproduce.reproduce)
app.command("search")(with_plugins(search.search))
app.command("verilog")(with_plugins(hardware.verilog))
app.command("verify")(with_plugins(hardware.verify))
app.command("synth")(with_plugins(hardware.synth))
app.command("tune")(with_plugins(tune.tune))
app.command("overlay")(with_plugins(overlay.overlay))
app.command("detect", context_settings={"allow_extra_args": True})(with_plugins(captures.detect))
app.command("vectors")(with_plugins(captures.vectors))
app.command("transmit")(with_plugins(radio.transmit))
app.command("receive")(with_plugins(radio.receive))
app.command("doctor")(doctor.doctor)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"indexmod {version('indexmod')}")
        raise typer.Exit


@app.callback()
def _indexmod(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
    plugins: Plugins = None,
) -> None:
    """FPGA co-design for index modulation: from one design file to BER curves and verified Verilog.

    Start with: indexmod build tcsm
    """


def _with_usable_flags(message: str, arguments: Sequence[str]) -> str:
    """A remedy that names an engine points to `ber`, if this command has no such flag."""
    if "--engine " not in message:
        return message
    commands = typer.main.get_command(app).commands  # type: ignore[attr-defined]
    command = next((commands[word] for word in map(str.lower, arguments) if word in commands), None)
    if command is None or any("--engine" in parameter.opts for parameter in command.params):
        return message
    return engine_of_ber(message)


def _tell(message: str, arguments: Sequence[str]) -> None:
    message = _with_usable_flags(message, arguments)
    print("indexmod:", printable(" ".join(message.splitlines())), file=sys.stderr)


class _Notices(logging.Handler):
    """Looks up stderr for each record, because the progress display swaps it."""

    def __init__(self, arguments: Sequence[str]):
        super().__init__(logging.INFO)
        self._arguments = arguments

    def emit(self, record: logging.LogRecord) -> None:
        _tell(record.getMessage(), self._arguments)


def _collect_less() -> None:
    """Numba's objects stay until the end, and each walk over them takes up to half a second."""
    gc.set_threshold(*gc.get_threshold()[:2], 100)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code, which after a signal is 128 plus its number."""
    with Termination(whole_process=arguments is None) as termination:
        code = _run(arguments)
    return _SIGNALLED + termination.number if termination.number else code


def _run(arguments: Sequence[str] | None) -> int:
    if arguments is None:  # the process is ours
        _collect_less()
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    log, notices = logging.getLogger("indexmod"), _Notices(arguments)
    log.setLevel(logging.INFO)
    log.addHandler(notices)
    try:
        return app(arguments or ["--help"], prog_name="indexmod", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except (IndexmodError, OSError) as error:
        _tell(f"error: {error}", arguments)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except Exception as error:
        if not isinstance(error, _UsageError):
            raise
        _tell(f"error: {_usage(error)}", arguments)
        return BAD_INPUT
    finally:
        log.removeHandler(notices)


def _usage(error: Any) -> str:
    command = error.ctx.command_path if error.ctx else "indexmod"
    return f"{error.format_message().rstrip('.')}; see `{command} --help`"
