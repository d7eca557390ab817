"""Word the library's messages with the user's own flags and vertex names."""

import re
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._support.messages import Message
from .parser import all_flags

# The arguments that are not simply the flag of the same name.
_OTHER_WORDS = {
    "infection_time": "--onset",
    "infection_time=": "--onset",
    "infer_sources": "--k",
    "edge_time=False": "--static",
    "directed=False": "--undirected",
    "onset=True": "--test-onset",
    "groups": "--group",
    "layers": "--layer",
    "use infer_source": "leave out --k",
    "pass t=None": "leave out --t",
}


def as_flag(argument: str) -> str:
    """Turn ``t_max=`` into ``--t-max``, and ``method="bp"`` into ``--method bp``."""
    if argument in _OTHER_WORDS:
        return _OTHER_WORDS[argument]
    keyword, _, value = argument.partition("=")
    flag = "--" + keyword.replace("_", "-")
    if flag not in all_flags():
        return argument
    value = {"None": "unknown", "True": ""}.get(value, value)
    return " ".join([flag, *(word.rstrip(",") for word in shlex.split(value.strip("()")))])


def worded(message: object, g: Any = None) -> str:
    """With a graph, ``vertex 12`` becomes ``vertex 'Ana'``."""
    if isinstance(message, BaseException) and len(message.args) == 1:
        message = message.args[0]
    if not isinstance(message, Message):
        return str(message)
    return message.worded(as_flag, str if g is None else lambda vertex: repr(g.vp["name"][vertex]))


@contextmanager
def naming_vertices(g: Any) -> Iterator[None]:
    """Give the errors and warnings of the library the names of the vertices of `g`."""
    with warnings.catch_warnings(record=True) as caught:
        try:
            yield
        except (ValueError, TypeError) as error:
            raise ValueError(worded(error, g)) from error
    for warning in caught:
        warnings.warn(worded(warning.message, g), warning.category, stacklevel=1)


def explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, ValueError | OSError | ImportError | MemoryError):
        return " ".join(worded(error).splitlines()) or "there is not enough memory"
    return f"unexpected {error!r}; set PZ_GRAPHTOOL_TRACEBACK=1 to see where, and please report it"


def printable(text: str) -> str:
    """Text that cannot move the cursor or colour the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)
