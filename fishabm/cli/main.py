"""The `fishabm` command. Exit status: 0 done, 2 bad input, 1 anything else."""

from __future__ import annotations

import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import TYPE_CHECKING

from fishabm import __version__
from fishabm.cli.flags import with_flags
from fishabm.cli.interrupts import STOPPED, Watch
from fishabm.cli.shells import PipeEnd, mend_folders
from fishabm.errors import InputError

if TYPE_CHECKING:
    from cyclopts import App

# Each command is the function `command` of the module with its name, imported only when it is used.
COMMANDS = {
    "list": "List the bundled scenarios.",
    "new": "Copy a scenario and its tables into a new folder, to make it your own.",
    "explain": "Check a scenario and describe it, without running it.",
    "run": "Simulate a scenario, print a summary and write a run folder.",
    "compare": "Does an action help? Run scenarios through the same random years.",
    "sweep": "How does the result respond? Vary settings over lists or ranges.",
    "sensitivity": "What matters most? Rank settings by their effect.",
    "solve": "How good must it be? Find the value of a setting that meets a target.",
    "plan": "What should we do with this budget? Find the best set of actions.",
    "calibrate": "Fit a scenario's numbers to observed counts.",
    "fit": "Fit stock-recruit curves to counts, and write a scenario from them.",
    "forecast": "Forecast next year's run from past returns by age.",
    "reproduce": "Run the published studies, and set the results beside theirs.",
    "app": "Explore scenarios and lessons in a browser.",
}
GARBAGE_THRESHOLDS = (1_000_000, 20, 100)


def launch() -> int:
    """`main` as a process of its own."""
    _spare_needless_work(sys.argv[1:])
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed, or started by pythonw
            setattr(sys, name, io.StringIO())

    watch = Watch()
    watch.status = main(watch=watch)
    gc.freeze()
    return watch.status


def main(arguments: Sequence[str] | None = None, watch: Watch | None = None) -> int:
    """Carry out a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows console or pipe cannot show every letter of a name
            stream.reconfigure(errors="replace")

    try:
        with redirect_stdout(PipeEnd(sys.stdout)):  # type: ignore[type-var]
            _call(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        return _fail(1, STOPPED)
    except Exception as error:
        if watch and watch.pressed:  # a library has turned Ctrl-C into an error of its own
            return _fail(1, STOPPED)
        return _report(error)
    return 0


def build() -> App:
    from cyclopts import App, Parameter

    from fishabm.cli.options import refuse_fractions

    app = App(
        name="fishabm",
        help="An agent-based salmon life-cycle simulator. Start with: fishabm run starter",
        version=__version__,
        help_format="plaintext",
        default_parameter=Parameter(negative=()),
        config=refuse_fractions,
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for position, (name, text) in enumerate(COMMANDS.items()):
        app.command(f"fishabm.cli.{name}:command", name=name, help=text, sort_key=position)
    return app


def _spare_needless_work(arguments: Sequence[str]) -> None:
    """Most of a short command's time goes on starting libraries. These savings are not ours to make in a notebook."""
    # Searching their objects for garbage would be a fifth of a run.
    gc.set_threshold(*GARBAGE_THRESHOLDS)

    # NumPy and SciPy would each start a thread for every core, for large matrices that we do not have.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    # xarray imports Dask if it can, to ask whether an array is one of Dask's. This makes it look uninstalled.
    if not any(word.startswith("--cluster") for word in arguments):
        for name in ("dask", "distributed"):
            sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def _call(arguments: Sequence[str]) -> None:
    from cyclopts import CycloptsError  # here, so that Ctrl-C during this import is handled like any other

    try:
        build()(mend_folders(arguments), exit_on_error=False, print_error=False)
    except CycloptsError as error:
        raise InputError(str(error)) from None
    sys.stdout.flush()


def _report(error: Exception) -> int:
    """Say what went wrong, and return the exit status. A fault in fishabm itself is raised, for its traceback."""
    if isinstance(error, InputError):
        return _fail(2, str(error))
    if isinstance(error, MemoryError):
        return _fail(1, "the computer ran out of memory. Try fewer replicates, years or workers.")

    if isinstance(error, BrokenPipeError):  # as when the output goes to `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1

    if isinstance(error, OSError):
        message = str(error.strerror or error)
        if error.filename:
            message += f": {error.filename}"
        return _fail(1, message)
    raise error


def _fail(status: int, message: str) -> int:
    print(f"fishabm: {with_flags(message)}", file=sys.stderr)
    return status
