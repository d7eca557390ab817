"""Run one command, and turn whatever goes wrong into a line on standard error.

A command returns the function that shows its result, which comes after what was read and doubted.
"""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from .._support.choices import recording
from .messages import explain, printable, worded
from .parser import PROGRAM, build_parser

_FAILED, _INTERRUPTED, _PIPE_CLOSED = 1, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the locale.
    try:
        status = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        _tell("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    return status


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = build_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    with warnings.catch_warnings(record=True) as caught, recording() as choices:
        warnings.simplefilter("always", UserWarning)
        for about_code in SyntaxWarning, FutureWarning, DeprecationWarning:
            warnings.simplefilter("ignore", about_code)  # a library's, and not about the input
        try:
            # Commands load on demand, so that --help waits for neither pandas nor numba.
            show = import_module(f"{__package__}.{args.command}").run(args)
        except BrokenPipeError:
            raise
        except Exception as error:
            if os.environ.get("PZ_GRAPHTOOL_TRACEBACK"):
                raise
            _tell(f"error: {explain(error)}")
            return _FAILED
    for message in dict.fromkeys(map(worded, choices)):
        _tell(f"read: {message}")
    for message in dict.fromkeys(worded(warning.message) for warning in caught):
        _tell(f"warning: {message}")
    show()
    return 0


def _tell(message: str) -> None:
    print(f"{PROGRAM}: {printable(message)}", file=sys.stderr)
