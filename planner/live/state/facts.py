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
from planner.live.state.identity import IDENTITY_FACTS, Identity
from planner.model import Assignment, Berthing, Call, Port, Unplaced, time_of
from planner.model.intake import missing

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


@dataclass(slots=True)
class CallRecord(Facts):
    estimates: list[Estimate] = field(default_factory=list)
    """Several, oldest first: a berthing reported late voids those issued after it."""
    ais_estimates: list[Estimate] = field(default_factory=list)

    # The rest is not told by events, but remembered from planning.
    row: Assignment | Unplaced | None = None
    """As last published."""
    lying: Berthing | None = None
    """Where it is, or was, alongside: as reported, or as assumed."""
    left_by: int | None = None
    """When another ship was reported in the berth at which this one was only assumed."""
    unplaced_at: int | None = None
    """When it was first listed as unplaced, if it still is."""
    released: dict[str, tuple[Stamp, str]] = field(default_factory=dict)
    """For each part of its pin that gave way, the stamp of that pin and the reason."""
    is_finished: bool = False
    built: Call | None = None
    """A cache of `call`."""
    _identity: Identity | None = field(default=None, compare=False, repr=False)

    @property
    def is_cancelled(self) -> bool:
        return self.get("open") is False

    @property
    def berthed(self) -> int | None:
        """When it was reported alongside, unless it was cancelled since."""
        return self._since_cancelled("berthed")  # type: ignore[no-any-return]

    @property
    def fixed(self) -> Berthing | None:
        given = self._since_cancelled("fixed")
        return Berthing.model_validate(given) if given else None

    def _since_cancelled(self, name: str) -> Any:
        known = self.values.get(name)
        return known[1] if known and known[0] >= self.stamp("cancelled") else None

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
        return {name: value for name, (_, value) in self.values.items() if name in _PLAIN_FIELDS}

    def call(self, port: Port) -> Call:
        """The call as it now stands. Raises ValueError if a changed port file has no use for it."""
        if self.built is None:
            given = {"eta": time_of(self.estimate(port).eta), "pin": self.pin or None}
            self.built = build_call(port, self.id, self.fields() | given)
        return self.built


def _newest(history: list[Estimate], end: Stamp | None) -> Estimate | None:
    for estimate in reversed(history):
        if end is None or estimate.issued <= end:
            return estimate
    return None


def build_call(port: Port, call_id: str, fields: dict[str, Any]) -> Call:
    """A call from its facts and the port's defaults, without the quays that the port has lost."""
    given = {name: value for name, value in fields.items() if value is not None}
    given.pop("reply", None)
    given = port.feeds.fill(given)
    if lack := missing(given):
        raise ValueError(lack)
    known = {quay.id for quay in port.quays}
    quays = [given["quay"], *given.get("alternative_quays", ())]
    if not known.issuperset(quays):
        if not (left := [quay for quay in quays if quay in known]):
            raise ValueError(f"quay {quays[0]} is no longer in the port; give the call another")
        if left[0] != quays[0]:
            given.pop("position_m", None)
        given |= {"quay": left[0], "alternative_quays": left[1:]}
    return Call.model_validate({**given, "id": call_id})
