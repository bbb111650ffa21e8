"""What a station writes around an AIS sentence: its name, the time, and a group of lines.

pyais reads only the blocks of NMEA 4.10 with a whole checksum, and stations send many others.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import reduce
from operator import xor

from consumer.feeds.decoder import Skipped

PARTLY_CHECKED = Skipped(
    "tag_block",
    "this feed's tag blocks fail their checksum because it leaves out the group (g:), "
    "so groups are not trusted; the other tags and the sentences still count",
)

_GROUP = re.compile(r"g:\d+-\d+-(?P<new>\w+)|\d+G\d+:(?P<old>\w+)")
_EPOCH = re.compile(r"([0-9]{9,10})(\.[0-9]+)?|([0-9]{10})((?:[0-9]{3}){1,3})")
_YEARS = range(1973, 2192)


@dataclass(slots=True)
class Tags:
    group: str | None = None
    station: str | None = None
    heard_at: datetime | None = None
    faults: list[Skipped] = field(default_factory=list)
    """Why some were passed over. A sentence has a checksum of its own, and does not need them."""


def read_tags(blocks: str) -> Tags:
    tags = Tags()
    for block in filter(None, blocks.split("\\")):
        for tag in _trusted(block, tags.faults):
            if group := _GROUP.fullmatch(tag):
                tags.group = group["new"] or group["old"]
            elif tag.startswith("s:"):
                tags.station = tag[2:] or None
            elif tag.startswith("c:"):
                tags.heard_at = time_in(tag[2:])
                if not tags.heard_at:
                    tags.faults.append(_passed_over(f"the tag {tag[:40]!r} is not a time"))
    return tags


def _trusted(block: str, faults: list[Skipped]) -> list[str]:
    """The tags that the block's checksum vouches for, or all of them if it has none."""
    text, star, checksum = block.partition("*")
    tags = text.split(",")
    if not star or _sums_to(text, checksum):
        return tags
    ungrouped = [tag for tag in tags if not _GROUP.fullmatch(tag)]
    if _sums_to(",".join(ungrouped), checksum):
        faults.append(PARTLY_CHECKED)
        return ungrouped
    faults.append(_passed_over(f"the tag block {block[:80]!r} fails its checksum"))
    return []


def _sums_to(text: str, checksum: str) -> bool:
    return f"{reduce(xor, text.encode('latin-1'), 0):02X}" == checksum.upper().zfill(2)


def _passed_over(fault: str) -> Skipped:
    return Skipped("tag_block", f"{fault}, so it is passed over; its sentence still counts")


def time_in(text: str) -> datetime | None:
    """Since 1970 in seconds or a thousandth part, or else ISO 8601. Stations keep UTC."""
    if found := _EPOCH.fullmatch(text):
        seconds = f"{found[3]}.{found[4]}" if found[3] else text
        time = datetime.fromtimestamp(float(seconds), UTC)
        return time if time.year in _YEARS else None
    with suppress(ValueError):
        time = datetime.fromisoformat(text)
        if time.year in _YEARS and len(text) > len("2027-03-01"):
            return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    return None
