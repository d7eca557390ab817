"""An axis of steps, on the user's own clock."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._api.calendar import DAY, EPOCH, Calendar

if TYPE_CHECKING:
    from matplotlib.axis import Axis


def on_axis(calendar: Calendar | None, steps: Any) -> np.ndarray:
    """Where these steps lie, on an axis that `label_times` has labelled."""
    if calendar is None:
        return np.asarray(steps, float)
    times = calendar.origin + np.asarray(steps, float) * calendar.step
    if not calendar.has_dates:
        return times
    from matplotlib.dates import date2num

    return date2num(EPOCH) + times / DAY


def span_text(calendar: Calendar | None, steps: int) -> str:
    count, unit = steps, "step"
    if calendar is not None and calendar.has_dates and calendar.step % DAY == 0:
        count, unit = steps * int(calendar.step // DAY), "day"
    return f"a {unit}" if count == 1 else f"{count} {unit}s"


def label_times(calendar: Calendar | None, axis: Axis, most_ticks: int = 10) -> str:
    """Returns the word for what it shows."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import MaxNLocator

    if calendar is None or not calendar.has_dates:
        whole = calendar is None or calendar.step >= 1
        axis.set_major_locator(MaxNLocator(most_ticks, integer=whole, min_n_ticks=1))
        return "step" if calendar is None else "time"
    # The clock has no time zone, so the user's own setting must not shift it.
    locator = AutoDateLocator("UTC", minticks=3, maxticks=max(most_ticks, 7))
    axis.set_major_locator(locator)
    axis.set_major_formatter(ConciseDateFormatter(locator, "UTC"))
    return "date"
