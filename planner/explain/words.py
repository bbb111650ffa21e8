"""Times and places as a planner says them."""

from planner.core.stay import Stay
from planner.model import Call, Outage, Port, Restriction, minute_of, time_of
from planner.model.periods import AnyPeriod


def ship(call: Call) -> str:
    """The id, which is unique, and the name, by which people know it."""
    return f"{call.id} ({call.name})" if call.name and call.name != call.id else call.id


def duration(minutes: int) -> str:
    hours, rest = divmod(abs(minutes), 60)
    if not hours:
        return f"{rest} min"
    return f"{hours} h {rest} min" if rest else f"{hours} h"


def shift(minutes: int) -> str:
    return f"{duration(minutes)} {'later' if minutes > 0 else 'earlier'}"


def local(port: Port, minute: int, today: int | None = None) -> str:
    """A time in the port's zone, with its date unless it falls on the same day as `today`."""
    time = time_of(minute).astimezone(port.zone)
    if today is not None and time_of(today).astimezone(port.zone).date() == time.date():
        return f"{time:%H:%M}"
    return f"{time.day} {time:%b %H:%M}"


def place(stay: Stay) -> str:
    return f"quay {stay.quay.id}, {stay.position} m"


def out_of_use(port: Port, period: AnyPeriod, today: int | None = None) -> str:
    """Such as "crane C3 is out until 14:00"."""
    until = "further notice" if period.end is None else local(port, minute_of(period.end), today)
    if isinstance(period, Outage):
        return f"crane {period.crane} is out until {until}"
    if isinstance(period, Restriction):
        when = f"every {period.every}" if period.every else f"until {until}"
        return f"restriction {period.id} stops {listed(list(period.stops))} {when}"
    low = period.from_m or 0
    high = port.quay(period.quay).length_m if period.to_m is None else period.to_m
    stretch = "" if period.from_m is period.to_m is None else f" from {low:g} to {high:g} m"
    return f"quay {period.quay} is closed{stretch} until {until} (closure {period.id})"


def listed(names: list[str], most: int = 4) -> str:
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def field(name: str) -> str:
    """A field of a call or a pin, such as "position" or "ETA"."""
    return name.upper() if name in ("eta", "etd") else name.removesuffix("_m")
