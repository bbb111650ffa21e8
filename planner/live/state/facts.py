"""What is known of a call, a closure or an outage, kept so that the order of events is moot.

Each fact carries the `issued_at` of the event that gave it, and only a stamp at least as new
replaces it. Whatever depends on several facts (is it cancelled? which ETA counts?) is worked out
when it is read, never when an event is applied.
"""

from bisect import bisect_left
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from planner.live.events.shapes import CALL_FIELDS, PIN_PARTS
from planner.live.state.building import build_call
from planner.live.state.identity import IDENTITY_FACTS, Identity
from planner.model import Assignment, Berthing, Call, Port, Unplaced, time_of
from planner.model.intake import WORKLOAD

Stamp = int
"""Microseconds since 1970."""
MINUTE = 60_000_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
FROM_FILE = 0
"""The stamp of what the port file says: older than any event."""

ALL_PIN_PARTS = (*PIN_PARTS, "cranes")
_PLAIN_FIELDS = CALL_FIELDS - {"eta", "pin", "fixed", "reply"}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_MOST_SEEN = 16
_MOST_ESTIMATES = 8
_MOST_LOGGED = 32


def stamp_of(time: datetime) -> Stamp:
    return (time - _EPOCH) // _TICK


def instant_of(stamp: Stamp) -> datetime:
    return _EPOCH + stamp * _TICK


def minute_at(stamp: Stamp) -> int:
    return -(-stamp // MINUTE)


@dataclass(slots=True)
class Facts:
    id: str
    values: dict[str, tuple[Stamp, Any]] = field(default_factory=dict)
    """JSON values, by name."""
    seen: list[str] = field(default_factory=list)
    """Digests of the last events, for the repeats that stamps alone cannot tell."""
    log: dict[str, list[tuple[Stamp, Any]]] = field(default_factory=dict)
    """For the facts whose earlier values still matter, the first and the latest few."""

    def remember(self, name: str, stamp: Stamp, value: Any) -> bool:
        """Add the value to the log. True if that changed anything."""
        before = self.log.get(name, [])
        entries = sorted({**dict(before), stamp: value}.items())
        self.log[name] = [entries[0], *entries[1:][1 - _MOST_LOGGED :]]
        return self.log[name] != before

    def put(self, name: str, stamp: Stamp, value: Any) -> bool:
        """Keep the value unless a newer one is known. True if that changed anything."""
        known = self.values.get(name)
        if known is not None and (stamp < known[0] or known == (stamp, value)):
            return False
        self.values[name] = (stamp, value)
        return True

    def get(self, name: str) -> Any:
        known = self.values.get(name)
        return None if known is None else known[1]

    def stamp(self, name: str) -> Stamp:
        """-1 for a fact that was never given."""
        known = self.values.get(name)
        return -1 if known is None else known[0]

    @property
    def newest(self) -> Stamp:
        return max(stamp for stamp, _ in self.values.values())

    def note_seen(self, digest: str) -> None:
        self.seen.append(digest)
        del self.seen[:-_MOST_SEEN]


class Estimate(NamedTuple):
    issued: Stamp
    eta: int


class Gang(NamedTuple):
    """The cranes that work a ship from some time on."""

    since: Stamp
    cranes: tuple[str, ...]


@dataclass(slots=True)
class CallRecord(Facts):
    estimates: list[Estimate] = field(default_factory=list)
    """Several, oldest first: a berthing reported late voids those issued after it."""
    ais_estimates: list[Estimate] = field(default_factory=list)

    # The rest is not told by events, but remembered from planning.
    row: Assignment | Unplaced | None = None
    """As last published."""
    revised: int = 0
    """The revision that last changed that."""
    lying: Berthing | None = None
    """Where it is, or was, alongside: as reported, or as assumed."""
    planned: Berthing | None = None
    """Where it was last planned, once it is alongside."""
    gangs: list[Gang] = field(default_factory=list)
    """The cranes that the plan has given it since then."""
    displaced_by: str | None = None
    """The call whose report showed that this one had gone."""
    promised: int | None = None
    """The start that it was first promised, while it keeps its turn."""
    put_back: int = 0
    """The minutes by which later arrivals have delayed it."""
    missed: int | None = None
    """The first of the planned starts that it has let pass."""
    unplaced_at: int | None = None
    """When it was first listed as unplaced, if it still is."""
    released: dict[str, tuple[Stamp, str]] = field(default_factory=dict)
    """For each part of its pin that gave way, the stamp of that pin and the reason."""
    is_finished: bool = False
    built: Call | None = None
    """A cache of `call`."""
    _identity: Identity | None = field(default=None, compare=False, repr=False)

    @property
    def memory(self) -> tuple[object, ...]:
        place = self.lying, self.planned, self.gangs, self.displaced_by
        return *place, self.promised, self.put_back, self.missed

    def report(self, kind: str, stamp: Stamp, said: dict[str, Any], *, retracted: bool) -> bool:
        """Take in, or take back, that it berthed, departed or anchored. True if that is new."""
        if retracted:
            self.put(f"{kind}.retracted", stamp, None)
        name = f"{kind}.retracted" if retracted else kind
        is_new = self.remember(name, stamp, dict(self.log.get(name, ())).get(stamp, {}) | said)
        self.values.pop(kind, None)
        for issued, newest in self.reports(kind)[-1:]:
            self.values[kind] = issued, newest["at"]
        return is_new

    def reports(self, kind: str) -> list[tuple[Stamp, dict[str, Any]]]:
        """Those that were not retracted, the oldest first."""
        taken_back = {said["at"]: stamp for stamp, said in self.log.get(f"{kind}.retracted", ())}
        return [one for one in self.log.get(kind, ()) if one[0] > taken_back.get(one[1]["at"], -1)]

    @property
    def is_cancelled(self) -> bool:
        """Not if it is, or was, alongside: a cancellation moves no ship."""
        return self.get("open") is False and self.berthed is None and not self.fixed

    @property
    def berthed(self) -> int | None:
        """When it was reported alongside."""
        return self.get("berthed")  # type: ignore[no-any-return]

    @property
    def fixed(self) -> Berthing | None:
        """Unless it was cancelled before that stay began."""
        if not (given := self.get("fixed")):
            return None
        fixed = Berthing.model_validate(given)
        is_void = self.stamp("fixed") < self.stamp("cancelled") < stamp_of(fixed.start)
        return None if is_void else fixed

    @property
    def anchored(self) -> int | None:
        """Since when it has lain at anchor, unless there is newer word of it."""
        if (at := self.get("anchored")) is None or self.berthed is not None:
            return None
        return at if self.estimates[-1].issued <= self.stamp("anchored") else None

    @property
    def departed(self) -> int | None:
        """When it was reported gone, unless a newer report has it berthing after that."""
        at: int | None = self.get("departed")
        if at is None or self.stamp("berthed") <= self.stamp("departed"):
            return at
        return None if self.get("berthed") > at else at

    @property
    def is_closed(self) -> bool:
        return self.is_cancelled or self.departed is not None

    @property
    def estimates_end(self) -> Stamp | None:
        """An ETA issued after this is for a ship already alongside."""
        if (at := self.berthed) is None:
            return None
        return min(at * MINUTE - 1, self.stamp("berthed"))

    def put_estimate(self, new: Estimate, *, from_ais: bool = False) -> bool:
        history = self.ais_estimates if from_ais else self.estimates
        end = self.estimates_end
        at = bisect_left(history, (new.issued,))
        is_tie = at < len(history) and history[at].issued == new.issued
        if new.issued == end or (is_tie and history[at] == new):
            return False
        history[at : at + is_tie] = [new]
        if len(history) > _MOST_ESTIMATES:
            is_last_before_end = end is not None and history[1].issued <= end < history[2].issued
            del history[2 if is_last_before_end else 1]
        # As a stamp, so that the call is not forgotten while an old announcement could seem new.
        self.put("latest_eta", max(new.eta * MINUTE, new.issued), None)
        return True

    def estimate(self, port: Port) -> Estimate:
        """The ETA that counts."""
        end = self.estimates_end
        best = _newest(self.estimates, end) or self.estimates[0]
        if "anchored" in self.values and best.issued <= self.stamp("anchored"):
            return Estimate(*self.values["anchored"])
        ais = _newest(self.ais_estimates, end)
        return ais if ais and ais.issued > best.issued + port.feeds.ais_after_h * HOUR else best

    @property
    def references(self) -> dict[str, str]:
        return {
            name.removeprefix("ref."): value
            for name, (_, value) in self.values.items()
            if name.startswith("ref.")
        }

    @property
    def names(self) -> set[tuple[str, str]]:
        """Whatever an event may know it by."""
        references = (("ref", value) for value in self.references.values())
        return {("call", self.id), *references, *self.identity.names}

    @property
    def identity(self) -> Identity:
        facts = tuple(map(self.values.get, IDENTITY_FACTS))
        if self._identity is None or self._identity.facts != facts:
            self._identity = Identity(facts)
        return self._identity

    @property
    def pin(self) -> dict[str, Any]:
        """The pinned parts that have not been released."""
        return {
            part: value
            for part in ALL_PIN_PARTS
            if (value := self.get(f"pin.{part}")) is not None and part not in self.releases
        }

    @property
    def pinned_start(self) -> int | None:
        """Whether or not it was released."""
        start = self.get("pin.start")
        return minute_at(stamp_of(datetime.fromisoformat(start))) if start else None

    @property
    def releases(self) -> dict[str, str]:
        """Why each released part gave way. A newer pin or unpin clears it."""
        return {
            part: why
            for part, (stamp, why) in self.released.items()
            if stamp == self.stamp(f"pin.{part}")
        }

    def release(self, part: str, why: str) -> None:
        self.released[part] = (self.stamp(f"pin.{part}"), why)
        self.built = None

    def fields(self) -> dict[str, Any]:
        """Of two that contradict each other the newer counts, in whatever order they came."""
        fields = {name: value for name, (_, value) in self.values.items() if name in _PLAIN_FIELDS}
        if counts := self._contradiction:
            fields[counts[0]] = fields[counts[1]]
        return fields

    @property
    def _contradiction(self) -> list[str]:
        """The older field, then the newer."""
        least, most = self.get("min_cranes"), self.get("max_cranes")
        is_wrong = least and most and least > most
        return sorted(["max_cranes", "min_cranes"], key=self.stamp) if is_wrong else []

    @property
    def overridden(self) -> list[str]:
        """What a planner should know of how its facts were read."""
        if not (counts := self._contradiction):
            return []
        old, new = (f"{name} {self.get(name)}" for name in counts)
        return [f"its {new} overrides its older {old}; send both to settle it"]

    def call(self, port: Port) -> Call:
        """The call as it now stands. Raises ValueError if a changed port file has no use for it."""
        if self.built is None:
            self.built = self._build(port, {})
        return self.built

    def with_workload_as_of(self, port: Port, stamp: Stamp) -> Call:
        then = {
            name: next((value for at, value in reversed(self.log[name]) if at <= stamp), None)
            for name in WORKLOAD
            if self.stamp(name) > stamp and name in self.log
        }
        # A workload that was first stated since then says nothing of how much was added.
        is_known = then and None not in then.values()
        return self._build(port, then) if is_known else self.call(port)

    def _build(self, port: Port, instead: dict[str, Any]) -> Call:
        given = {"eta": time_of(self.estimate(port).eta), "pin": self.pin or None}
        return build_call(port, self.id, self.fields() | given | instead)


def _newest(history: list[Estimate], end: Stamp | None) -> Estimate | None:
    for estimate in reversed(history):
        if end is None or estimate.issued <= end:
            return estimate
    return None
