"""The `accbench` command."""

import importlib
import io
import logging
import os
import pkgutil
import signal
import socket
import sys
import threading
import time
from typing import Annotated

import typer

from accbench.cli import commands
from accbench.core.errors import AccbenchError, NotApplicable
from accbench.core.text import printable
from accbench.core.version import __version__

_INTERRUPTED = 130
_GRACE_S = 3.0


def _show_version(asked: bool) -> None:
    if asked:
        print(f"accbench {__version__}")
        raise typer.Exit


def make_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback()
    def accbench(
        version: Annotated[
            bool,
            typer.Option(
                "--version", callback=_show_version, is_eager=True, help="Show the version."
            ),
        ] = False,
    ) -> None:
        """Benchmarks for recognising speech and social signals from one body-worn accelerometer.

        \b
        Talk time from a chest sensor's file:
          accbench predict chest day.csv --summary summary.csv
        Score a model on simulated data, with no download:
          accbench evaluate --model boosted --dataset respeck-sim
        Compare a model with the published ones:
          accbench run core --model NAME
        """

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr, flush=True)


def run(arguments: list[str]) -> int:
    """Runs one command line and returns its exit status."""
    notices = _Notices()
    logging.getLogger("accbench").addHandler(notices)
    try:
        make_app()(arguments, prog_name="accbench")
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            _say_interrupted()
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except (AccbenchError, OSError) as error:
        if os.environ.get("ACCBENCH_DEBUG"):
            raise
        prefix = "Not applicable" if isinstance(error, NotApplicable) else "Error"
        print(f"{prefix}: {printable(str(error))}", file=sys.stderr)
        return 2
    finally:
        logging.getLogger("accbench").removeHandler(notices)
    return 0


def _say_interrupted() -> None:
    print("Interrupted. Finished folds are kept: run it again to resume.", file=sys.stderr)


def _exit_soon_after_ctrl_c() -> None:
    """Python handles Ctrl-C between bytecodes only, and a solver can stay in C for minutes."""
    listener, speaker = socket.socketpair()
    speaker.setblocking(False)
    signal.set_wakeup_fd(speaker.fileno(), warn_on_full_buffer=False)

    def watch() -> None:
        with listener, speaker:
            while signal.SIGINT not in listener.recv(64):
                pass
            time.sleep(_GRACE_S)
            _say_interrupted()
            os._exit(_INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()


def main() -> None:
    _exit_soon_after_ctrl_c()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A subject's name may hold letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        _say_interrupted()
        sys.exit(_INTERRUPTED)
