"""The facts of closures, outages and restrictions."""

from dataclasses import dataclass

from planner.live.state.facts import Facts, Stamp, minute_at
from planner.model import Restriction, time_of
from planner.model.periods import SHAPES, AnyPeriod
from planner.model.values import FOREVER


@dataclass(slots=True)
class PeriodRecord(Facts):
    kind: str = "closure"
    built: AnyPeriod | None = None
    built_history: list[AnyPeriod] | None = None
    """Caches of `period` and `history`."""

    @property
    def key(self) -> str:
        return f"{self.kind}/{self.id}"

    def take(self, stamp: Stamp, period: AnyPeriod | None, *, lifted: bool) -> bool:
        """True if that changed anything."""
        given = period.model_dump(mode="json", exclude_none=True) if period and not lifted else None
        self.built = self.built_history = None
        changed = self.put("in_force", stamp, not lifted)
        if self.kind != "closure":
            # Work that was lost under an earlier version stays lost.
            changed |= self.remember("version", stamp, given)
        if lifted:
            return self.put("lifted", stamp, None) | changed
        changed |= self.put("period", stamp, given)
        # Negated, so that the oldest stamp wins.
        return self.put("first_heard", -stamp, None) | changed

    @property
    def period(self) -> AnyPeriod | None:
        if self.built is None and (given := self.get("period")):
            self.built = SHAPES[self.kind].model_validate(given)
        return self.built

    @property
    def in_force(self) -> AnyPeriod | None:
        return self.period if self.get("in_force") else None

    @property
    def end(self) -> int:
        """The minute at which it ends, or was lifted."""
        end = last_minute(self.period) if self.period else FOREVER
        return end if self.get("in_force") else min(end, minute_at(self.stamp("lifted")))

    def history(self, as_of: Stamp | None = None) -> list[AnyPeriod]:
        """The times for which it really held, or will, as known now or at some earlier time."""
        if as_of is not None and as_of < self.stamp("in_force"):
            return self._history(as_of)
        if self.built_history is None:
            self.built_history = self._history(self.stamp("in_force"))
        return self.built_history

    def _history(self, as_of: Stamp) -> list[AnyPeriod]:
        """A version corrects the one before, unless that was over: then its id is used again."""
        held: list[AnyPeriod] = []
        for stamp, given in self.log.get("version", ()):
            if stamp > as_of:
                break
            told, last = minute_at(stamp), held.pop() if held else None
            new = SHAPES[self.kind].model_validate(given) if given else None
            start = new.span[0] if new and new.start else told
            if last and (
                not new or _repeats(last) or last.span[1] <= min(told, start) <= new.span[1]
            ):
                held.append(_ended(last, told))
            elif last and new and not new.start:
                start = min(told, last.span[0])
            if new:
                held.append(new.model_copy(update={"start": time_of(start)}))
        return [one for one in held if one.span[0] < one.span[1]]


def last_minute(period: AnyPeriod) -> int:
    start, end = period.span
    if isinstance(period, Restriction) and period.every:
        return int(period.until.timestamp()) // 60 + end - start if period.until else FOREVER
    return end


def _repeats(period: AnyPeriod) -> bool:
    return isinstance(period, Restriction) and period.every is not None


def _ended(period: AnyPeriod, minute: int) -> AnyPeriod:
    side, time = "until" if _repeats(period) else "end", time_of(minute)
    return period.model_copy(update={side: min(getattr(period, side) or time, time)})
