"""Synthetic liner schedules from a seed: what is true of each call, and when that changes."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from itertools import count
from random import Random

START = datetime(2027, 3, 1, tzinfo=UTC)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


@dataclass(frozen=True)
class Ship:
    number: int

    @property
    def imo(self):
        digits = f"{990_000 + self.number}"
        return digits + str(sum(int(d) * (7 - at) for at, d in enumerate(digits)) % 10)

    @property
    def mmsi(self):
        return f"{209_000_000 + self.number}"

    @property
    def call_sign(self):
        return f"XQ{self.number:03}"

    @property
    def name(self):
        return f"PLOVER {self.number:03}"


@dataclass(frozen=True)
class Call:
    key: int
    visit: int
    """Shared by the two berths of one stay in port."""
    sequence: int
    quay: str
    eta: datetime
    etd: datetime
    status: str = "due"
    """Or berthed, departed, omitted, or moved to another terminal."""

    @property
    def is_ours(self):
        return self.status not in ("omitted", "moved")


@dataclass(frozen=True)
class Voyage:
    key: int
    service: str
    ship: Ship
    inward: str
    outward: str
    has_references: bool
    """Whether the carrier quotes the port's numbers for its visits, as a berth request does."""
    calls: tuple[Call, ...]


@dataclass(frozen=True)
class News:
    at: datetime
    what: str
    """announced, delayed, swapped, or the status that `calls` now have."""
    voyage: Voyage
    """As it now stands."""
    before: Voyage
    calls: tuple[Call, ...] = field(default=())


def generate(seed, services=4, voyages=4):
    """Every piece of news, oldest first."""
    random, keys, news = Random(seed), count(1), []
    for service in range(services):
        ship, has_references = Ship(next(keys)), random.random() < 0.5
        # A feeder comes twice a week. At the end of a line, one voyage ends and the next begins.
        is_feeder, turns_here = service % 4 == 3, service % 2
        first = START + 15 * DAY + random.randrange(7 * 24) * HOUR
        for trip in range(voyages):
            eta = first + trip * (3.5 if is_feeder else 7) * DAY
            numbers = f"{101 + trip}E", f"{101 + trip + turns_here}E"
            shape = "single" if is_feeder else random.choice(["single", "double", "two berths"])
            calls = _calls(random, keys, shape, eta)
            voyage = Voyage(next(keys), f"S{service}", ship, *numbers, has_references, calls)
            most_late = 30 if is_feeder else 50 if shape == "double" else 120
            news += _story(random, keys, voyage, most_late * HOUR)
    return sorted(news, key=lambda one: one.at)


def _calls(random, keys, shape, eta):
    key, stay = next(keys), random.randint(8, 16) * HOUR
    first = Call(key, key, 2, "East", eta, eta + stay)
    if shape == "single":
        return (first,)
    second = next(keys)
    if shape == "double":
        later = eta + random.randint(55, 80) * HOUR
        return first, Call(second, second, 5, "East", later, later + stay)
    return first, Call(second, key, 3, "West", first.etd + HOUR, first.etd + HOUR + stay)


def _story(random, keys, voyage, most_late):
    planned = voyage.calls[0].eta
    at = planned - 14 * DAY + random.randrange(600) * timedelta(minutes=1)
    yield News(at, "announced", voyage, voyage, voyage.calls)
    happenings = ["announced", "delayed", "delayed", "swapped", "omitted", "moved"]
    for what in random.choices(happenings, k=5):
        at += random.randint(5, 55) * HOUR
        before, due = voyage, [call for call in voyage.calls if call.is_ours]
        if not due:
            return
        if what == "swapped":
            voyage = replace(voyage, ship=Ship(next(keys)))
        elif what == "delayed":
            late = planned + round(random.random() ** 2 * most_late / HOUR) * HOUR - due[0].eta
            late = late if due[0].key == voyage.calls[0].key else random.randint(1, 9) * HOUR
            due = [replace(call, eta=call.eta + late, etd=call.etd + late) for call in due]
        elif what != "announced":
            if random.random() < 0.5:
                continue
            due = [replace(random.choice(due), status=what)]
        voyage = _with(voyage, due)
        yield News(at, what, voyage, before, tuple(due))
    for call in voyage.calls:
        # Many a visit passes with no report of it.
        for what, at in (("berthed", call.eta), ("departed", call.etd)):
            if call.is_ours and call.visit % 3:
                before, done = voyage, replace(call, status=what)
                voyage = _with(voyage, [done])
                yield News(at + timedelta(minutes=10), what, voyage, before, (done,))


def _with(voyage, calls):
    new = {call.key: call for call in calls}
    return replace(voyage, calls=tuple(new.get(call.key, call) for call in voyage.calls))
