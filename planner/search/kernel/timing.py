"""When a stay's work ends and when the ship sails, as `planner.core.timing` defines them."""

from typing import NamedTuple

from planner.core.restrictions import HORIZON
from planner.model.values import FOREVER
from planner.search.kernel.compiled import count_bits, kernel, routine
from planner.search.kernel.tables import STOPPED, ModeRow, OptionRow, Tables


class Ends(NamedTuple):
    work_end: int
    end: int
    """FOREVER if there is no such stay."""
    is_slowed: bool
    """By an outage. If not, no longer mode ends sooner, from this start or a later one."""
    later_start: int
    """The next start that would lose less time alongside, or let an idle crane work."""


@kernel
def ends_of(port: Tables, option: OptionRow, mode: ModeRow, start: int) -> Ends:
    end = start + mode.minutes
    if end < option.plain_until:
        return Ends(end, end, False, FOREVER)
    return _with_pauses(port, option, mode, start)


@routine
def _with_pauses(port: Tables, option: OptionRow, mode: ModeRow, start: int) -> Ends:
    work_end, is_slowed, later_start = _work_end(port, option, mode, start)
    end = first_open(port, option.sailing_windows, option.sailing, work_end)
    if end >= start + HORIZON:
        return Ends(FOREVER, FOREVER, is_slowed, later_start if work_end == FOREVER else FOREVER)
    if end > work_end:
        later_start = min(later_start, start + end - work_end)
    return Ends(work_end, end, is_slowed, later_start)


@kernel
def _work_end(port: Tables, option: OptionRow, mode: ModeRow, start: int) -> tuple[int, bool, int]:
    """Work is counted in minutes or, once a crane is out, in the cranes' weights by the minute."""
    left, full_pace, idle, is_slowed = mode.minutes, 1, mode.cranes, False
    time, row, later_start = start, option.work, FOREVER
    while time < start + HORIZON:
        while port.spells[row].end <= time:
            row += 1
        spell, pace = port.spells[row], full_pace
        if spell.open == STOPPED:
            pace = 0
        elif mode.cranes & ~spell.open:
            if not is_slowed:
                is_slowed, full_pace = True, _weight(port, option, mode, mode.cranes)
                left *= full_pace
            pace = _weight(port, option, mode, mode.cranes & spell.open)
        if pace < full_pace or pace == 0:
            later_start = min(later_start, spell.end)
        if full_pace == 0:
            break
        idle &= ~spell.open
        done = pace * min(spell.end - time, HORIZON)
        if left <= done:
            end = time + (left + pace - 1) // pace
            if idle == 0:
                return end, is_slowed, later_start
            is_lost = idle & port.quays[mode.quay].lost_cranes
            return FOREVER, True, FOREVER if is_lost else start + spell.end - end + 1
        time, left = spell.end, left - done
    return FOREVER, is_slowed, later_start if full_pace == 0 else FOREVER


@kernel
def _weight(port: Tables, option: OptionRow, mode: ModeRow, cranes: int) -> int:
    if not option.by_rate:
        return count_bits(cranes)
    weight, row = 0, port.quays[mode.quay].first_crane
    while cranes:
        weight += (cranes & 1) * port.crane_weights[row]
        cranes, row = cranes >> 1, row + 1
    return weight


@routine
def first_open(port: Tables, row: int, other_row: int, time: int) -> int:
    """The first minute from `time` that two calendars leave open; FOREVER if there is none."""
    while time < FOREVER:
        while port.spells[row].end <= time:
            row += 1
        while port.spells[other_row].end <= time:
            other_row += 1
        if port.spells[row].open == STOPPED:
            time = port.spells[row].end
        elif port.spells[other_row].open == STOPPED:
            time = port.spells[other_row].end
        else:
            return time
    return FOREVER
