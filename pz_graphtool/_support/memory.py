"""The memory budget."""

from . import allotment
from .messages import Message

_BLOCK_BUDGET = 1 << 30  # for each thread, so that several fit on a laptop


def limit() -> int:
    """The most that one job may need."""
    return int(0.8 * allotment.memory())


def block_budget(threads: int) -> int:
    """What a thread may take for a block of candidates, before it takes them one at a time."""
    return min(_BLOCK_BUDGET, limit() // (2 * threads))


def require(size: float, job: str, mend: str) -> None:
    """Refuse a job that needs more bytes than the limit. Both texts are templates of a Message."""
    if size > limit():
        raise TooLargeError(
            Message(
                f"{job} would need {size / 1e9:,.1f} GB of memory, and the limit here is "
                f"{limit() / 1e9:,.1f} GB",
                mend,
            )
        )


class TooLargeError(MemoryError, ValueError):
    """A job refused for its size. The cause is an argument, so it is a ValueError too."""
