"""The `wearout` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import gc
import io
import os
import signal
import socket
import sys
import threading
import time
import warnings
from contextlib import suppress
from typing import Any

import typer

from ..models.core.errors import NO_ROOM, WearoutError, WearoutWarning, cannot_write
from . import benchmarks, catalogue, solving, studies
from .common import ExitCode, complain, tell

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # at Python's 700, a short run spends a tenth of its time finding no garbage

app = typer.Typer(
    help="Decide when to repair, rebuild, upgrade or replace ageing assets. Start with `wearout examples`.",
    epilog="Exit codes: 0 a verified answer, 2 bad input, 3 infeasible or no answer in time, 4 methods disagree.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.callback()(catalogue.version)
for commands, panel in [(solving, "Solve"), (catalogue, "Look up"), (studies, "Study"), (benchmarks, "Study")]:
    for command in commands.COMMANDS:
        app.command(rich_help_panel=panel)(command)


def _leave_soon_after_ctrl_c() -> None:
    """Python sees a signal only between its own steps, and a solver can take a minute over one of its steps."""
    listening, signalled = socket.socketpair()
    signalled.setblocking(False)
    signal.set_wakeup_fd(signalled.fileno())

    def watch() -> None:
        with listening, signalled:
            while listening.recv(1)[0] != signal.SIGINT:
                pass
            time.sleep(1)  # time enough to stop in good order, which is the usual way
            os._exit(ExitCode.INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()


def _leave_without_flushing(error: OSError) -> None:
    """After a closed pipe or a full disk. Python would try to write again on its way out, and print a traceback."""
    with suppress(OSError):
        if error.errno in NO_ROOM:
            complain(cannot_write(error.filename or "the output", error))
        elif not isinstance(error, BrokenPipeError):  # whoever reads the pipe has seen enough
            complain(error)
    os._exit(ExitCode.BAD_INPUT)


def _show_own_warnings_plainly() -> None:
    """Python would name the file and the line that each comes from."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **named: Any) -> None:  # noqa: ANN401
        if issubclass(category, WearoutWarning):
            tell(message, "warning: ")
        else:
            usual(message, category, *place, **named)

    warnings.showwarning = show
    warnings.simplefilter("default", WearoutWarning)


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page cannot show every character
    _leave_soon_after_ctrl_c()
    _show_own_warnings_plainly()
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except WearoutError as error:
        complain(error)
        sys.exit(ExitCode.BAD_INPUT)
    except OSError as error:
        _leave_without_flushing(error)
