"""One free call in the MILP: its variables, the rules that it keeps alone, and its cost."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from planner.core.stay import Stay
from planner.milp.modes import Mode
from planner.milp.openings import Choices, Opening
from planner.milp.pieces import LinearTime
from planner.milp.program import Expression, Program, total


class Quantity(NamedTuple):
    """A value of `least` + `extra`. Counting from the least keeps the numbers small."""

    extra: Expression
    least: int
    most: int
    guess: int


class CallVariables:
    """A call takes one of its openings, and a start and a position inside it.

    An unplaced call takes none, and each of its quantities is then at its least.
    """

    def __init__(
        self, program: Program, choices: Choices, openings: list[Opening], now: Stay | None
    ):
        self._program, self._tariff, self._openings = program, choices.tariff, openings
        self.call = choices.call
        self._guess = stand_in(now, openings, choices) if now else None
        self._takes = [program.binary(opening is self._guess) for opening in openings]
        self.placed = self._flag(lambda _: True)
        self.placed_guess = self._guess is not None
        self.quays = {
            quay: self._flag(lambda opening, quay=quay: opening.mode.quay.id == quay)  # type: ignore[misc]
            for quay in dict.fromkeys(opening.mode.quay.id for opening in openings)
        }
        self.first_rail = self._of_opening(lambda opening: opening.mode.first_rail)
        self.last_rail = self._of_opening(lambda opening: opening.mode.last_rail)
        self.start = self._start_in_opening(now)
        self._start_in_slot(choices)
        self._parts = self._start_by_slopes()
        self.end = self.work_end = self._time(lambda mode: mode.end)
        if any(mode.work_end != mode.end for mode, _, _ in openings):
            self.work_end = self._time(lambda mode: mode.work_end)
        self.position, off_position = self._position_in_opening(now)
        self.cost = self._flat_cost() + off_position + self._time_cost()

    def _sum(self, value: Callable[[Opening], float]) -> Expression:
        return total(list(zip(self._takes, map(value, self._openings), strict=True)))

    def _flag(self, holds: Callable[[Opening], bool]) -> Expression:
        """(4) Whether the call takes one of these openings. It cannot take two."""
        flag = self._program.binary(self._guess is not None and holds(self._guess))
        self._program.require(flag == self._sum(holds))
        return flag

    def _quantity(self, least: int, most: int, guess: int | None) -> Quantity:
        guess = least if guess is None or not self._guess else guess
        return Quantity(self._program.variable(most - least, guess - least), least, most, guess)

    def _of_opening(self, value: Callable[[Opening], int]) -> Quantity:
        values = [value(opening) for opening in self._openings]
        quantity = self._quantity(min(values), max(values), self._guess and value(self._guess))
        self._program.require(quantity.extra == self._sum(lambda o: value(o) - quantity.least))
        return quantity

    def _start_in_opening(self, now: Stay | None) -> Quantity:
        boxes = [opening.box for opening in self._openings]
        first, last = min(box.first for box in boxes), max(box.last for box in boxes)
        start = self._quantity(first, last, now and now.start)
        self._program.require(start.extra >= self._sum(lambda o: o.box.first - first))
        self._program.require(start.extra <= self._sum(lambda o: o.box.last - first))
        return start

    def _start_in_slot(self, choices: Choices) -> None:
        """(5), and (6) against held stays."""
        start, require = self.start, self._program.require
        slots = choices.slots.between(start.least, start.most)
        if len(slots) == 1:
            return
        picks = [
            (self._program.binary(self.placed_guess and first <= start.guess <= last), first, last)
            for first, last in slots
        ]
        require(total([(pick, 1) for pick, _, _ in picks]) == self.placed)
        require(start.extra >= total([(pick, first - start.least) for pick, first, _ in picks]))
        require(start.extra <= total([(pick, last - start.least) for pick, _, last in picks]))

    def _start_by_slopes(self) -> list[tuple[Expression, Mode]]:
        """The start as a sum, with a part for each way in which ends and costs follow it.

        With each part comes one of its modes. That keeps them all linear.
        """
        groups: dict[tuple[float, ...], list[tuple[Expression, Opening]]] = defaultdict(list)
        for take, opening in zip(self._takes, self._openings, strict=True):
            groups[_slopes(opening.mode)].append((take, opening))
        start, require, parts = self.start, self._program.require, []
        if len(groups) == 1:
            return [(start.extra, self._openings[0].mode)]
        for slopes, group in groups.items():
            is_guessed = self._guess is not None and _slopes(self._guess.mode) == slopes
            part = self._quantity(
                start.least, start.most, start.guess if is_guessed else None
            ).extra
            require(part >= total([(take, o.box.first - start.least) for take, o in group]))
            require(part <= total([(take, o.box.last - start.least) for take, o in group]))
            parts.append((part, group[0][1].mode))
        require(start.extra == total([(part, 1) for part, _ in parts]))
        return parts

    def _time(self, line: Callable[[Mode], LinearTime]) -> Quantity:
        start = self.start
        least = min(line(mode).at(box.first) for mode, box, _ in self._openings)
        most = max(line(mode).at(box.last) for mode, box, _ in self._openings)
        time = self._quantity(least, most, self._guess and line(self._guess.mode).at(start.guess))
        at_least = self._sum(lambda opening: line(opening.mode).at(start.least) - least)
        later = total([(part, line(mode).slope) for part, mode in self._parts])
        self._program.require(time.extra == at_least + later)
        return time

    def _flat_cost(self) -> Expression:
        at_least = self._sum(lambda opening: opening.mode.flat_at(self.start.least))
        return at_least + total([(part, _slopes(mode)[-1]) for part, mode in self._parts])

    def _position_in_opening(self, now: Stay | None) -> tuple[Quantity, Expression]:
        """The position is a sum with a part for each cost a metre, which keeps its cost linear."""
        boxes = [opening.box for opening in self._openings]
        low, high = min(box.low for box in boxes), max(box.high for box in boxes)
        position = self._quantity(low, high, now and now.position)
        by_rate: dict[float, list[tuple[Expression, Opening]]] = defaultdict(list)
        for take, opening in zip(self._takes, self._openings, strict=True):
            by_rate[opening.mode.per_metre].append((take, opening))
        parts, costs = [], []
        for rate, group in by_rate.items():
            guess = position.guess if self._guess and self._guess.mode.per_metre == rate else None
            part = self._quantity(low, high, guess)
            self._program.require(part.extra >= total([(t, o.box.low - low) for t, o in group]))
            self._program.require(part.extra <= total([(t, o.box.high - low) for t, o in group]))
            parts.append((part.extra, 1.0))
            if rate:
                costs.append((self._metres_off(part, group, guess), rate))
        self._program.require(position.extra == total(parts))
        return position, total(costs)

    def _metres_off(
        self, part: Quantity, group: list[tuple[Expression, Opening]], guess: int | None
    ) -> Expression:
        wish, require = self._tariff.wish, self._program.require
        taken = total([(take, 1) for take, _ in group])
        off = self._program.variable(
            max(part.most - wish, wish - part.least), 0 if guess is None else abs(guess - wish)
        )
        beyond = part.extra + (part.least - wish) * taken
        require(off >= beyond)
        require(off >= -beyond)
        require(off >= total([(t, max(0, o.box.low - wish, wish - o.box.high)) for t, o in group]))
        if fraction := wish - math.floor(wish):
            # The line between the two whole metres beside the wish, since no ship lies between.
            require(off >= fraction * taken + (1 - 2 * fraction) * (beyond + fraction * taken))
        return off

    def _time_cost(self) -> Expression:
        tariff, start = self._tariff, self.start
        cost = tariff.waiting * self._minus(start, tariff.eta)
        if tariff.late and self.end.most > tariff.etd:
            late = self._excess(self.end, tariff.etd, lambda o: o.mode.end.at(o.box.first))
            cost += tariff.late * late
        if tariff.broken_promise and start.most > tariff.promised:
            cost += tariff.broken_promise * self._excess(
                start, tariff.promised, lambda o: o.box.first
            )
        if tariff.shift:
            later = self._excess(start, tariff.undisturbed, lambda o: o.box.first)
            cost += tariff.shift * (2 * later - self._minus(start, tariff.undisturbed))
        return cost

    def _minus(self, time: Quantity, minute: int) -> Expression:
        """How far a time is past a minute; 0 for an unplaced call."""
        return time.extra + (time.least - minute) * self.placed

    def _excess(self, time: Quantity, minute: int, least: Callable[[Opening], int]) -> Expression:
        """The same, but never negative."""
        guess = max(0, time.guess - minute) * self.placed_guess
        excess = self._program.variable(max(0, time.most - minute), guess)
        self._program.require(excess >= self._minus(time, minute))
        self._program.require(excess >= self._sum(lambda o: max(0, least(o) - minute)))
        return excess

    def stay(self, values: dict[str, float]) -> Stay | None:
        for take, (mode, _, _) in zip(self._takes, self._openings, strict=True):
            if values[take.name] > 0.5:
                start, position = _whole(self.start, values), _whole(self.position, values)
                return mode.stay(position, start)
        return None


def _slopes(mode: Mode) -> tuple[int, int, float]:
    """What a minute's later start adds to its work end, its end and its flat cost."""
    work, end, prices = mode.work_end.slope, mode.end.slope, mode.prices
    return work, end, (end - 1) * prices.a_minute_alongside + (work - 1) * prices.a_minute_of_work


def _whole(quantity: Quantity, values: dict[str, float]) -> int:
    """Rules bound differences by whole numbers, so rounding all values one way keeps them.

    The threshold is not a half, where a solver's values often fall.
    """
    return quantity.least + math.floor(values[quantity.extra.name] + 0.4567)


def stand_in(stay: Stay, openings: list[Opening], choices: Choices) -> Opening | None:
    """The cheapest opening that can take a stay's place whatever lies around it."""
    fitting = [
        opening
        for opening in openings
        if opening.mode.quay.id == stay.quay.id
        and opening.box.first <= stay.start <= opening.box.last
        and opening.box.low <= stay.position <= opening.box.high
        and opening.mode.end.at(stay.start) <= stay.end
        and opening.mode.work_end.at(stay.start) <= stay.work_end
        and all(stay.rails[0] <= rail <= stay.rails[-1] for rail in opening.mode.rails)
    ]
    cost = choices.tariff.cost
    return min(fitting, key=lambda o: cost(o.mode, stay.start, stay.position), default=None)
