"""The BP kernel. A vertex is infected in row u of its grid, and infectious from row x to row y.

The message k→i has four numbers for each count q of the pair's contacts so far. Each is a weight
of k's side of the network:

- ARRIVES: k was infected without i, and its first transmission is contact q.
- SILENT: k was infected without i before contact q, and the first q contacts failed.
- OWN: k is infected without i after contact q and before the next (for the last q, or never).
- TAKEN: k is infected by contact q from i, perhaps with others at once.
"""

from collections import namedtuple
from typing import Any, NamedTuple

import numpy as np

from ..._support import lanes
from ..._support.jit import inlined, kernel
from ..._support.lanes import number, numbers_in, pointer, reciprocal, value
from ..scenarios import SINCE_INFECTION, STAGES
from .layout import (
    AGED_ESCAPE,
    ENTER,
    ESCAPE,
    FACTORS,
    FIRST_LEAVE,
    FIRST_STAY,
    LATE,
    LEAVE,
    RIPEN,
    STAY,
    WAIT,
    Layout,
)

ARRIVES, SILENT, OWN, TAKEN = range(4)
PARTS = 4

# What `visit` reports of each vertex and lane.
MEAN_ROW, EXPOSED, INFECTED, RECOVERED, TIME, BY_CONTACT = range(6)
LOG_TOTAL, LOG_SOURCE = range(6, 8)  # its Z, and an origin's chance of being a source
REPORTS = 8
# How much it reports: MEAN_ROW, the logs too, or all. FULL plus a timing adds the stages by row.
MEANS, ODDS, FULL = range(3)
# What it reports of each lane.
CHANGE, RISK = range(2)

# The work space of a visit, for each neighbour and row: the message as it came, the message to
# send, and the running products.
_BASE, _LATER, _ARRIVES, _OWN, _TAKEN = range(5)
_OUT, _STOPPED = 5, 9
_QUIET, _CAUGHT, _EITHER = 10, 11, 12
SCRATCH = 13

_UNLIKELY = 0.03  # the first messages' chance of an infection, which a few sweeps forget
_COARSEST = 16  # on a grid of more rows than this, a change is measured in that many


class Space(NamedTuple):
    """The memory of a run: its state, then the work space of one visit."""

    messages: np.ndarray
    roles: np.ndarray  # each vertex's weights of being a source and of not being one
    start_rows: np.ndarray  # 1 for each row of its own in which a lane's source may be infected
    totals: np.ndarray  # each vertex's Z at its last visit
    factors: np.ndarray
    stages: np.ndarray
    work: np.ndarray
    after: np.ndarray  # for each y, the products over later neighbours: no arrival, and some
    begun: np.ndarray  # for each u, its weight as a source, and the part that recovers in that row
    timed: np.ndarray  # for each row u or x, the weight of each stage at the end
    weight: np.ndarray
    survival: np.ndarray
    hit: np.ndarray
    miss: np.ndarray
    ripe: np.ndarray  # for each x, the vertex's own weight up to there
    waited: np.ndarray  # for each neighbour and x, its weight of being infected by then, not here
    riper: np.ndarray  # for each neighbour, the OWN weight of the entry's courses with a later x
    turn_at: np.ndarray


# The arrays that the steps of a visit share, as bare pointers.
_Tables = namedtuple(
    "_Tables",
    "reverse turn_first turn_row turn_hit turn_miss largest_hit "
    "messages factors work after weight survival hit miss "
    "staged profile latent infectious aged stages ripe waited riper turn_at",
)
# The vertex in hand: its first slot, its slots, its rows, and the first row it can be infected in.
_Site = namedtuple("_Site", "begin degree rows soonest")


@kernel
def load(fmt: Any, logs: np.ndarray, storage: np.ndarray) -> None:
    """Store the numbers whose logarithms are given, a row for each number."""
    numbers = numbers_in(fmt, storage)
    for row in range(len(logs)):
        x = number(fmt, 1.0)
        for lane in range(lanes.width(fmt)):
            if logs[row, lane] != 0.0:
                x = lanes.with_log_value(x, lane, logs[row, lane])
        numbers[row] = x


@kernel
def reset(fmt: Any, layout: Layout, earliest: np.ndarray, space: Space) -> None:
    """Start from neighbours that are most likely susceptible, with nothing possible ruled out.

    `earliest` has each vertex's first possible time of infection in each lane. Damping would keep
    a trace of earlier ones, which the evidence can blow up. The turns before a vertex's soonest row
    are zero for good, and no visit touches them.
    """
    messages, one = pointer(numbers_in(fmt, space.messages)), number(fmt, 1.0)
    first, turn_first, turn_row = layout.first, layout.turn_first, layout.turn_row
    possible = pointer(numbers_in(fmt, space.after))
    for vertex in range(len(earliest)):
        row0, rows = (
            layout.row_first[vertex],
            layout.row_first[vertex + 1] - layout.row_first[vertex],
        )
        for row in range(rows):
            possible[row] = one
            for lane in range(lanes.width(fmt) if row < rows - 1 else 0):
                if layout.row_time[row0 + row] < earliest[vertex, lane]:
                    possible[row] = lanes.with_log_value(possible[row], lane, -np.inf)
        for slot in range(first[vertex], first[vertex + 1]):
            begin, end = turn_first[slot], turn_first[slot + 1]
            for turn in range(begin, end):
                for part in range(TAKEN):
                    messages[PARTS * turn + part] = possible[turn_row[turn]] * (
                        _UNLIKELY / (end - begin)
                    )
                messages[PARTS * turn + TAKEN] = possible[turn_row[turn]]
            messages[PARTS * (end - 1) + OWN] = one
    numbers_in(fmt, space.totals)[:] = one


@inlined
def _receive(fmt: Any, t: Any, site: Any, k: int) -> None:
    """Spread a neighbour's message from the pair's contacts over this vertex's rows."""
    work, messages, zero = t.work, t.messages, number(fmt, 0.0)
    slot, row0 = site.begin + k, k * site.rows
    turn, came = t.turn_first[slot], t.turn_first[t.reverse[slot]]
    later = zero
    for q in range(t.turn_first[slot + 1] - turn - 1, -1, -1):
        opening, closing = t.turn_row[turn + q - 1] + 1 if q else 0, t.turn_row[turn + q]
        t.hit[row0 + closing], t.miss[row0 + closing] = t.turn_hit[turn + q], t.turn_miss[turn + q]
        if closing < site.soonest:
            continue
        at = PARTS * (came + q)
        own = messages[at + OWN]
        base = messages[at + SILENT] + own if q else own
        for x in range(opening, closing + 1):
            cell = SCRATCH * (row0 + x)
            work[cell + _BASE], work[cell + _LATER] = base, later
            for part in range(_ARRIVES, _QUIET):
                work[cell + part] = zero
            if x < closing:
                t.hit[row0 + x], t.miss[row0 + x] = 0.0, 1.0
            if t.profile > 1:
                t.turn_at[row0 + x] = turn + q if x == closing else -1
        if q:
            cell = SCRATCH * (row0 + opening)
            work[cell + _ARRIVES] = messages[at + ARRIVES]
            work[cell + _OWN], work[cell + _TAKEN] = own, messages[at + TAKEN]
        later += own


@inlined
def _incubate(fmt: Any, t: Any, site: Any, row0: int, u: int) -> tuple[int, Any]:
    """Fill in `ripe` and `waited` from row u on.

    Returns the last row x that has weight, and the weight of being still exposed at the end.
    """
    stages, stride, top = t.stages, AGED_ESCAPE + t.profile, u
    waiting = t.ripe[u]
    for x in range(u, site.rows):
        at, top = stride * (row0 + x), x
        t.ripe[x] = waiting * stages[at + RIPEN] * t.latent[2 * (x - u)]
        waiting = waiting * stages[at + WAIT] * t.latent[2 * (x - u) + 1]
        for k in range(site.degree):
            row = k * site.rows + x
            if x > u:
                t.waited[row] = t.waited[row - 1] + t.work[SCRATCH * row + _OWN]
            else:
                t.waited[row], t.riper[k] = t.work[SCRATCH * row + _BASE], number(fmt, 0.0)
        if not lanes.is_positive(waiting, 0):
            break
    return top, waiting * stages[stride * (row0 + u) + LATE]


@inlined
def _weigh(t: Any, site: Any, row0: int, own: int, x: int, age: int) -> tuple[int, int, Any, Any]:
    """Fill in the vertex's own weight of each y, which is not zero from `low` to `high`.

    `own` is where its factors begin. Returns those, and the last row's weight split into recovered
    and still infected.
    """
    factors, weight, last = t.factors, t.weight, site.rows - 1
    gone = still = alive = t.ripe[x]
    low, high = (last, last) if x == last else (site.rows, -1)
    for y in range(x, site.rows):
        at = own + FACTORS * y
        gone = alive * factors[at + (LEAVE if y > x else FIRST_LEAVE)]
        still = alive * factors[at + (STAY if y > x else FIRST_STAY)]
        escape = factors[at - FACTORS * age + ESCAPE]
        if t.staged and y > x:
            gone *= t.infectious[2 * (y - x - 1)]
            still *= t.infectious[2 * (y - x - 1) + 1]
        if t.profile > 1:
            at = (AGED_ESCAPE + t.profile) * (row0 + y)
            escape = t.stages[at + AGED_ESCAPE + min(y - x, t.profile - 1)]
        weight[y] = gone + still if y == last else gone
        if lanes.is_positive(weight[y], 0):
            low, high = min(low, y), y
        alive = still * escape
        if t.staged and not lanes.is_positive(alive, 0):
            break
    return low, high, gone, still


@inlined
def _age_contacts(t: Any, site: Any, k: int, x: int, high: int) -> None:
    """Give dated contacts the chances that they have if the vertex is infectious from row x."""
    for y in range(x, high):
        row = k * site.rows + y
        if t.turn_at[row] >= 0:
            at = 2 * (t.profile * t.turn_at[row] + min(y - x, t.profile - 1))
            t.hit[row], t.miss[row] = t.aged[at], t.aged[at + 1]


@inlined
def _forwards(fmt: Any, t: Any, site: Any, k: int, x: int, high: int, age: int) -> None:
    """For each y, a neighbour's weight if nothing from it arrives at u or before."""
    work, row0 = t.work, k * site.rows
    quiet = t.waited[row0 + x] if t.staged else work[SCRATCH * (row0 + x) + _BASE]
    chance = number(lanes.single(fmt), 1.0)
    for y in range(x, high):
        cell, turn = SCRATCH * (row0 + y), row0 + y - age
        work[cell + _QUIET], t.survival[row0 + y] = quiet + chance * work[cell + _LATER], chance
        quiet += (chance * t.hit[turn]) * work[cell + SCRATCH + _TAKEN]
        chance *= t.miss[turn]
        quiet += chance * work[cell + SCRATCH + _OWN]
    cell = SCRATCH * (row0 + high)
    work[cell + _QUIET], t.survival[row0 + high] = quiet + chance * work[cell + _LATER], chance


@inlined
def _backwards(
    fmt: Any, t: Any, site: Any, k: int, u: int, x: int, low: int, high: int, age: int
) -> None:
    """Complete a neighbour's cavity with the products over the later ones, and add it up."""
    work, after, survival, row0 = t.work, t.after, t.survival, k * site.rows
    here = SCRATCH * (row0 + u)
    arrives, own, taken = work[here + _ARRIVES], number(fmt, 0.0), number(fmt, 0.0)
    for y in range(high, x - 1, -1):
        cell = SCRATCH * (row0 + y)
        if y < high:
            sent = survival[row0 + y] * t.hit[row0 + y - age]
            work[cell + SCRATCH + _OUT + ARRIVES] += own * sent
            work[cell + SCRATCH + _OUT + SILENT] += own * survival[row0 + y + 1]
        if y >= low:
            quiet, none, some = work[cell + _QUIET], after[2 * y], after[2 * y + 1]
            cavity = work[cell + _CAUGHT] * none + work[cell + _EITHER] * some
            taken += work[cell + _EITHER] * (none + some)
            own += cavity
            work[cell + _STOPPED] += cavity * survival[row0 + y]
            after[2 * y], after[2 * y + 1] = none * quiet, some * (quiet + arrives) + none * arrives
    work[here + _OUT + OWN] += own
    work[here + _OUT + TAKEN] += taken
    if t.staged:
        t.riper[k] += own


@inlined
def _keep_silent(t: Any, site: Any, x: int) -> None:
    """The courses that turn infectious in row x or later have sent nothing by then."""
    for k in range(site.degree):
        t.work[SCRATCH * (k * site.rows + x) + _OUT + SILENT] += t.riper[k]


@inlined
def _multiply(fmt: Any, t: Any, site: Any, u: int, y: int, caught: Any, either: Any) -> None:
    """Products over the earlier neighbours: with some arrival, and with or without one.

    The recurrence gives their difference without subtracting.
    """
    work = t.work
    for k in range(site.degree):
        cell = SCRATCH * (k * site.rows + y)
        quiet, arrives = work[cell + _QUIET], work[SCRATCH * (k * site.rows + u) + _ARRIVES]
        work[cell + _CAUGHT], work[cell + _EITHER] = caught, either
        caught, either = caught * quiet + either * arrives, either * (quiet + arrives)
    t.after[2 * y], t.after[2 * y + 1] = number(fmt, 1.0), number(fmt, 0.0)


@inlined
def _send(fmt: Any, t: Any, site: Any, k: int, damping: float) -> None:
    """Gather an outgoing message back onto the pair's contacts, and normalise it."""
    work, messages, slot, row0 = t.work, t.messages, site.begin + k, k * site.rows
    begin, end = t.turn_first[slot], t.turn_first[slot + 1]
    live, opening = begin, 0
    while t.turn_row[live] < site.soonest:
        live, opening = live + 1, t.turn_row[live] + 1
    total = taken = stopped = number(fmt, 0.0)
    x = opening
    for turn in range(live, end):
        cell, own = SCRATCH * (row0 + x) + _OUT, number(fmt, 0.0)
        work[cell + SILENT] += stopped
        while x <= t.turn_row[turn]:
            own += work[SCRATCH * (row0 + x) + _OUT + OWN]
            stopped += work[SCRATCH * (row0 + x) + _STOPPED]
            x += 1
        work[cell + OWN] = own
        total, taken = total + own, taken + work[cell + TAKEN]
    # This scale keeps the receiver's factors near one, so that few hubs need wide numbers.
    total += taken * (t.largest_hit[t.reverse[slot]] / (end - live))
    scale, x = reciprocal(total) * (1.0 - damping), opening
    for turn in range(live, end):
        cell, at = SCRATCH * (row0 + x) + _OUT, PARTS * turn
        for part in range(PARTS):
            messages[at + part] = work[cell + part] * scale + messages[at + part] * damping
        x = t.turn_row[turn] + 1


@kernel
def visit(
    fmt: Any,
    layout: Layout,
    staged: bool | None,
    vertices: np.ndarray,
    soonest: np.ndarray,
    origins: np.ndarray,
    space: Space,
    damping: float,
    detail: int,
    report: np.ndarray,
    begun: np.ndarray,
    timed: np.ndarray,
    status: np.ndarray,
) -> None:
    """Report on these vertices in turn, and with a damping below 1 update their messages.

    `staged` is None for the three states, which compiles a kernel with no trace of the rest.
    `begun` may be empty. It gets the shares of `Space.begun` in a source's weight. `timed` gets
    those of `Space.timed` in the vertex's, if `detail` asks for them.
    """
    shared = lanes.single(fmt)
    t = _Tables(
        pointer(layout.reverse), pointer(layout.turn_first), pointer(layout.turn_row),
        pointer(layout.hit), pointer(layout.miss), pointer(layout.largest_hit),
        pointer(numbers_in(fmt, space.messages)), pointer(numbers_in(shared, space.factors)),
        pointer(numbers_in(fmt, space.work)), pointer(numbers_in(fmt, space.after)),
        pointer(numbers_in(shared, space.weight)), pointer(numbers_in(shared, space.survival)),
        pointer(space.hit), pointer(space.miss),
        staged is not None, 1 if staged is None else layout.aged.shape[1],
        pointer(layout.latent), pointer(layout.infectious), pointer(layout.aged),
        pointer(numbers_in(shared, space.stages)), pointer(numbers_in(shared, space.ripe)),
        pointer(numbers_in(fmt, space.waited)), pointer(numbers_in(fmt, space.riper)),
        pointer(space.turn_at),
    )  # fmt: skip
    roles, totals = pointer(numbers_in(fmt, space.roles)), pointer(numbers_in(fmt, space.totals))
    first, row_first = pointer(layout.first), pointer(layout.row_first)
    row_time, backgrounds = pointer(layout.row_time), pointer(layout.background)
    after, weight, starts = t.after, t.weight, pointer(numbers_in(fmt, space.begun))
    start_rows = pointer(numbers_in(fmt, space.start_rows))
    by_row = pointer(numbers_in(fmt, space.timed))
    by_age, full, size = layout.by_age, detail >= FULL, soonest.size
    zero = risk = number(fmt, 0.0)

    for vertex in vertices:
        row0, rows = row_first[vertex], row_first[vertex + 1] - row_first[vertex]
        site = _Site(first[vertex], first[vertex + 1] - first[vertex], rows, soonest[vertex])
        for k in range(site.degree):
            _receive(fmt, t, site, k)

        as_source, as_other, last = roles[2 * vertex], roles[2 * vertex + 1], rows - 1
        source = other = never = exposed = infected = recovered = zero
        time = mean_row = by_contact = zero
        for at in range(STAGES * rows if detail > FULL else 0):
            by_row[at] = zero
        # Each row has two entries: being infected in it, and being a source in it.
        for entry in range(2 * site.soonest, 2 * rows, 1 if origins[vertex] else 2):
            u, is_source = entry >> 1, entry & 1
            own = size + FACTORS * (row0 + is_source * row_first[size])
            t.ripe[u] = t.factors[own + FACTORS * u + ENTER]
            if is_source:
                starts[2 * u] = starts[2 * u + 1] = zero
            if entry != 2 * last and (entry == 0 or not lanes.is_positive(t.ripe[u], 0)):
                continue
            # Infection by a neighbour's arrival, and the ways that need no arrival.
            if_arrival = as_other if u and not is_source else zero
            regardless = (
                as_source * start_rows[u] if is_source else if_arrival * backgrounds[vertex]
            )
            unharmed = as_other * t.factors[vertex] if entry == 2 * last else zero
            top, waiting, total = u, number(shared, 0.0), zero
            if t.staged:
                top, waiting = _incubate(fmt, t, site, row0, u)

            for x in range(top, u - 1, -1):
                low, high, gone, still = _weigh(t, site, row0, own, x, x * by_age)
                if x == last:
                    weight[last] += waiting
                for k in range(site.degree if high >= 0 else 0):
                    if t.profile > 1:
                        _age_contacts(t, site, k, x, high)
                    _forwards(fmt, t, site, k, x, high, x * by_age)
                for y in range(low, high + 1):
                    caught, either = regardless * weight[y] + unharmed, if_arrival * weight[y]
                    _multiply(fmt, t, site, u, y, caught, either)
                for k in range(site.degree - 1 if high >= 0 else -1, -1, -1):
                    _backwards(fmt, t, site, k, u, x, low, high, x * by_age)
                if x > u:
                    _keep_silent(t, site, x)

                for y in range(low, high + 1):
                    given_y = if_arrival * after[2 * y + 1] + regardless * after[2 * y]
                    total += given_y * weight[y]
                    if full:
                        if is_source and y == x:
                            starts[2 * u + 1] += given_y * (weight[y] if y < last else gone)
                        by_contact += if_arrival * after[2 * y + 1] * weight[y]
                        over = given_y * (weight[y] if y < last else gone)
                        ill = given_y * still if y == last else zero
                        latent = given_y * waiting if x == last else zero
                        infected, recovered, exposed = (
                            infected + ill,
                            recovered + over,
                            exposed + latent,
                        )
                        if detail > FULL:
                            at = STAGES * (u if detail == FULL + SINCE_INFECTION else x)
                            by_row[at] += ill
                            by_row[at + 1] += over
                            by_row[at + 2] += latent
            if entry == 2 * last:
                never = unharmed * after[2 * last]
            if is_source:
                source, starts[2 * u] = source + total, total
            else:
                other, time = other + total, time + total * float(row_time[row0 + u])
            mean_row += total * float(u)

        other += never
        scale = reciprocal(source + other)
        risk += reciprocal(source + other + 1e-290) + source + other
        mean_row = (mean_row + never * float(rows)) * scale * min(1.0, _COARSEST / rows)
        # The total shows a tiny weight that is growing, long before the mean time does.
        growth, totals[vertex] = totals[vertex] * scale, source + other
        for lane in range(lanes.width(fmt)):
            shift = value(mean_row, lane) - report[vertex, MEAN_ROW, lane]
            ratio = min(value(growth, lane), 2.0) if lanes.is_positive(scale, lane) else 1.0
            status[CHANGE, lane] += shift**2 + (ratio - 1.0) ** 2
            report[vertex, MEAN_ROW, lane] = value(mean_row, lane)
        for lane in range(lanes.width(fmt) if detail >= ODDS else 0):
            report[vertex, LOG_TOTAL, lane] = lanes.log_value(source + other, lane)
            if origins[vertex]:
                report[vertex, LOG_SOURCE, lane] = lanes.log_value(source * scale, lane)
        for k in range(site.degree if damping < 1 else 0):
            _send(fmt, t, site, k, damping)
        if full:
            for row, share in enumerate((exposed, infected, recovered, time, by_contact)):
                for lane in range(lanes.width(fmt)):
                    report[vertex, EXPOSED + row, lane] = value(share * scale, lane)
            for at in range(2 * site.soonest, 2 * min(rows, len(begun) - row0) * origins[vertex]):
                for lane in range(lanes.width(fmt)):
                    begun[row0 + at // 2, at % 2, lane] = value(
                        starts[at] * reciprocal(source), lane
                    )
            for at in range(STAGES * rows if detail > FULL else 0):
                for lane in range(lanes.width(fmt)):
                    timed[row0 + at // STAGES, at % STAGES, lane] = value(by_row[at] * scale, lane)

    for lane in range(lanes.width(fmt)):
        status[RISK, lane] += value(risk, lane)


@kernel
def close_pairs(fmt: Any, layout: Layout, storage: np.ndarray, carried: np.ndarray) -> np.ndarray:
    """Σ log Z of the pairs for each lane. Fills in the chance that each turn infected someone."""
    messages, turn_first = pointer(numbers_in(fmt, storage)), pointer(layout.turn_first)
    chances, width = pointer(carried), lanes.width(fmt)
    product = lanes.widen(number(fmt, 1.0))
    for slot, back in enumerate(layout.reverse):
        if back < slot:
            continue
        turns = turn_first[slot + 1] - turn_first[slot]
        total = number(fmt, 0.0)
        for q in range(turns):
            a, b = PARTS * (turn_first[slot] + q), PARTS * (turn_first[back] + q)
            total += (
                messages[a + OWN] * (messages[b + OWN] + messages[b + SILENT])
                + messages[a + SILENT] * messages[b + OWN]
                + messages[a + ARRIVES] * messages[b + TAKEN]
                + messages[a + TAKEN] * messages[b + ARRIVES]
            )
        product *= total
        scale = reciprocal(total)
        for a, b in (turn_first[slot], turn_first[back]), (turn_first[back], turn_first[slot]):
            for q in range(1, turns):
                chance = messages[PARTS * (a + q) + ARRIVES] * messages[PARTS * (b + q) + TAKEN]
                for lane in range(width):
                    chances[width * (a + q - 1) + lane] = value(chance * scale, lane)
    logs = np.empty(width)
    for lane in range(width):
        logs[lane] = lanes.log_value(product, lane)
    return logs
