"""The facts of closures and outages."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from planner.live.state.facts import Facts, Stamp, minute_at
from planner.model import Closure, Outage, Port
from planner.model.values import FOREVER

Kind = Literal["closure", "outage"]
_VERSION = "version."
_MOST_VERSIONS = 32


class Stoppage(NamedTuple):
    """A time for which a crane was, or will be, really out."""

    id: str
    crane: str
    start: int
    end: int
    known_since: Stamp
    back_at: int = FOREVER
    """When the crane works again: after `end`, if a later event extended the outage."""


@dataclass(slots=True)
class PeriodRecord(Facts):
    kind: Kind = "closure"
    built: Closure | Outage | None = None
    """A cache of `period`."""
    built_stoppages: list[Stoppage] | None = None

    @property
    def key(self) -> str:
        return f"{self.kind}/{self.id}"

    def take(self, stamp: Stamp, period: Closure | Outage | None, *, lifted: bool) -> bool:
        """True if that changed anything."""
        given = period.model_dump(mode="json", exclude_none=True) if period and not lifted else None
        self.built = self.built_stoppages = None
        changed = self.put("in_force", stamp, not lifted)
        if self.kind == "outage":
            changed |= self._keep_version(stamp, given)
        if lifted:
            return self.put("lifted", stamp, None) | changed
        changed |= self.put("period", stamp, given)
        # Negated, so that the oldest stamp wins.
        return self.put("first_heard", -stamp, None) | changed

    def _keep_version(self, stamp: Stamp, given: dict[str, Any] | None) -> bool:
        """Work lost under an earlier version stays lost, so the latest few are all kept."""
        name = f"{_VERSION}{stamp}"
        changed = self.put(name, stamp, given)
        for old in self._versions()[:-_MOST_VERSIONS]:
            del self.values[old]
        return changed and name in self.values

    def _versions(self) -> list[str]:
        return sorted((name for name in self.values if name.startswith(_VERSION)), key=self.stamp)

    @property
    def period(self) -> Closure | Outage | None:
        if self.built is None and (given := self.get("period")):
            self.built = (Closure if self.kind == "closure" else Outage).model_validate(given)
        return self.built

    @property
    def in_force(self) -> Closure | Outage | None:
        return self.period if self.get("in_force") else None

    @property
    def end(self) -> int:
        """The minute at which it ends, or was lifted."""
        end = self.period.span[1] if self.period else FOREVER
        return end if self.get("in_force") else min(end, minute_at(self.stamp("lifted")))

    @property
    def stoppages(self) -> list[Stoppage]:
        if self.kind != "outage":
            return []
        if self.built_stoppages is None:
            names = ("period", "lifted", *self._versions())
            versions = dict(self.values[name] for name in names if name in self.values)
            self.built_stoppages = _stoppages(versions)
        return self.built_stoppages


def _stoppages(versions: dict[Stamp, Any]) -> list[Stoppage]:
    """A version corrects the one before, unless that was over: then the id is being used again."""
    spells: list[list[Stoppage]] = [[]]
    for stamp, given in sorted(versions.items()):
        told = minute_at(stamp)
        if given is None:
            spells[-1] = _within(spells[-1], -FOREVER, told)
            continue
        outage = Outage.model_validate(given)
        start, end = outage.span[0] if outage.start else told, outage.span[1]
        if spells[-1] and spells[-1][-1].end <= min(told, start) and start <= end:
            spells.append([])
        if spells[-1] and not outage.start:
            start = min(told, spells[-1][0].start)
        spells[-1] = _corrected(spells[-1], Stoppage(outage.id, outage.crane, start, end, stamp))
    return [part._replace(back_at=spell[-1].end) for spell in spells for part in spell]


def _corrected(spell: list[Stoppage], new: Stoppage) -> list[Stoppage]:
    """`new` in parts, of which those that were known before keep their stamps."""
    known = _within([part for part in spell if part.crane == new.crane], new.start, new.end)
    first, last = (known[0].start, known[-1].end) if known else (new.end, new.end)
    return [*_within([new], new.start, first), *known, *_within([new], last, new.end)]


def _within(parts: list[Stoppage], start: int, end: int) -> list[Stoppage]:
    cut = (part._replace(start=max(part.start, start), end=min(part.end, end)) for part in parts)
    return [part for part in cut if part.start < part.end]


def check_names(port: Port, period: Closure | Outage) -> None:
    """Raise ValueError if the port has no such quay or crane."""
    if isinstance(period, Closure):
        port.quay(period.quay)
    else:
        port.quay_of_crane(period.crane)
