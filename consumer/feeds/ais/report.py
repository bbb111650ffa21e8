"""What a ship says of its voyage in AIS message 5, however that reached us."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

MOST_PAST = timedelta(days=1)
MOST_AHEAD = timedelta(days=60)

_LEAP_YEAR = 2000


class Eta(NamedTuple):
    month: int
    day: int
    hour: int
    minute: int

    @property
    def is_given(self) -> bool:
        return bool(self.month and self.day) and self.hour != 24 and self.minute != 60

    @property
    def exists(self) -> bool:
        with suppress(ValueError):
            return bool(datetime(_LEAP_YEAR, *self))
        return False

    def nearest(self, heard_at: datetime) -> datetime | None:
        """It has no year. Taking a past date as next year's would hide a stale ETA."""
        for year in (heard_at.year, heard_at.year + 1, heard_at.year - 1):
            with suppress(ValueError):  # 29 February
                time = datetime(year, *self, tzinfo=UTC)
                if -MOST_PAST <= time - heard_at <= MOST_AHEAD:
                    return time
        return None

    def __str__(self) -> str:
        return f"{self.month:02}-{self.day:02} {self.hour:02}:{self.minute:02}"


class StaticData(NamedTuple):
    """Numbers are 0, and texts blank, where the ship gives none."""

    mmsi: int
    imo: int
    call_sign: str
    name: str
    destination: str
    eta: Eta
    heard_at: datetime

    @property
    def ship(self) -> dict[str, str]:
        keys = {
            "imo": str(self.imo) if _is_imo(self.imo) else "",
            "mmsi": f"{self.mmsi:09}" if self.mmsi else "",
            "call_sign": typed(self.call_sign),
        }
        return {key: value for key, value in keys.items() if value}


def typed(field: str) -> str:
    """`@` ends a text; what follows it is left over from an earlier one."""
    return field.partition("@")[0].strip()


def _is_imo(number: int) -> bool:
    digits = [int(digit) for digit in str(number)]
    weighted = sum(digit * weight for digit, weight in zip(digits, range(7, 1, -1), strict=False))
    return len(digits) == 7 and weighted % 10 == digits[-1]
