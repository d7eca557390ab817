"""From steps back to the user's own dates."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

EPOCH, DAY = datetime(1970, 1, 1), 86400.0


class Calendar(NamedTuple):
    """Step s begins at ``origin + s * step``: seconds since 1970 with dates, or else a number."""

    origin: float
    step: float
    has_dates: bool

    def date(self, step: float) -> date | float:
        """When the nearest whole step begins: a date, with a time if steps are not whole days."""
        time = self.origin + round(step) * self.step
        if not self.has_dates:
            return int(time) if float(time).is_integer() else time
        moment = EPOCH + timedelta(seconds=time)
        return moment if self.step % DAY or self.origin % DAY else moment.date()
