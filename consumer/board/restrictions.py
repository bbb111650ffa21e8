"""Restrictions on the chart: a lane for each kind, and a band where all work stops."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

from consumer import words
from consumer.board.labels import Rect, ems, shorten, text
from consumer.board.markup import Content, Markup, tag
from consumer.board.panel import Panel
from consumer.board.timescale import TimeRow
from planner.core.restrictions import Stop, Stops
from planner.explain.words import listed
from planner.model import Period, Restriction, time_of
from planner.model.values import FOREVER

_LANE_PX = 22
_MOST_LANES = 6
"""Beyond this, restrictions that differ only in the size of ship share a lane."""
_MOST_BARS = 400
_ACTIVITIES = "work", "berthing", "sailing"


def draw_lanes(
    restrictions: Iterable[Restriction], quay: str | None, row: TimeRow, top: float
) -> tuple[Content, float]:
    """Those of one quay, or of the whole port, and where their lanes end on the page."""
    own = [one for one in restrictions if one.quay == quay]
    drawn: list[Markup] = []
    for kind in _kinds(own):
        if stops := _stops(kind, row):
            drawn.append(_lane(stops, row, top + len(drawn) * _LANE_PX))
    return drawn, top + len(drawn) * _LANE_PX


def draw_pauses(restrictions: Iterable[Restriction], panel: Panel) -> Content:
    """Across the ships, since their work pauses."""
    for_all = (
        one
        for one in restrictions
        if "work" in one.stops and one.quay in (None, panel.quay.id)
        if not (one.min_length_m or one.min_draft_m)
    )
    stops = _stops(for_all, panel.row)
    if len(stops) > _MOST_BARS:
        return None
    return [_bar(one, panel.row, panel.outer.y, panel.outer.height).rect("pause") for one in stops]


def _kinds(restrictions: Sequence[Restriction]) -> Iterable[list[Restriction]]:
    kinds: dict[object, list[Restriction]] = {}
    for size in (float, bool):
        kinds = defaultdict(list)
        for one in restrictions:
            ships = size(one.min_length_m or 0), size(one.min_draft_m or 0)
            kinds[frozenset(one.stops), ships].append(one)
        if len(kinds) <= _MOST_LANES:
            break
    return kinds.values()


def _stops(restrictions: Iterable[Restriction], row: TimeRow) -> list[Stop]:
    return list(islice(Stops(restrictions, row.zone).during(*row.span), _MOST_BARS + 1))


def _lane(stops: Sequence[Stop], row: TimeRow, top: float) -> Markup:
    kind = list({stop.restriction.id: stop.restriction for stop in stops}.values())
    effect, room = _effect(kind), (row.right - row.left) / 10
    if len(stops) > _MOST_BARS:
        effect, stops = f"{effect} (too often to draw)", []
    name = shorten(_name([one.id for one in kind]), max(room - ems(effect) - 1, room / 4))
    indent = ems(name) + 0.6
    sign = "no-work" if "work" in kind[0].stops else "no-moves"
    bars = [
        tag("g", tag("title", _title(stop, row)), _bar(stop, row, top + 15, 7).rect(sign))
        for stop in stops
    ]
    return tag(
        "g",
        text(name, row.left, top + 12, 10, "name"),
        text(shorten(effect, room - indent), row.left + indent * 10, top + 12, 10, "quiet"),
        Rect(row.left, top + 15, row.right - row.left, 7).rect("lane"),
        bars,
        class_="restriction",
    )


def _bar(stop: Stop, row: TimeRow, y: float, height: float) -> Rect:
    return Rect(row.x(stop.start), y, max(row.x(stop.end) - row.x(stop.start), 1.5), height)


def _name(ids: list[str]) -> str:
    """The rows of a table, such as "low water 1" and "low water 2", go by what they share."""
    stems = [re.sub(r"[\W_]*\d.*", "", id) or id for id in ids]
    names = [stem if stems.count(stem) > 1 else id for id, stem in zip(ids, stems, strict=True)]
    return listed(list(dict.fromkeys(names)), 3)


def _effect(kind: Sequence[Restriction]) -> str:
    """Such as "no berthing or sailing for a draft of 13 m or more"."""
    *first, last = (activity for activity in _ACTIVITIES if activity in kind[0].stops)
    sizes = {
        "length": sorted({one.min_length_m for one in kind if one.min_length_m}),
        "draft": sorted({one.min_draft_m for one in kind if one.min_draft_m}),
    }
    ships = " and ".join(
        f"a {what} of {least[0]:g}{f' to {least[-1]:g}' * (len(least) > 1)} m or more"
        for what, least in sizes.items()
        if least
    )
    stopped = f"{', '.join(first)} or {last}" if first else last
    where = f" at quay {kind[0].quay}" if kind[0].quay else ""
    return f"no {stopped}{where}" + (f" for {ships}" if ships else "")


def _title(stop: Stop, row: TimeRow) -> str:
    one = stop.restriction
    start, end = (time_of(at) if abs(at) < FOREVER else None for at in (stop.start, stop.end))
    when = words.during(Period.model_construct(start=start, end=end), row.zone)
    return f"{one.id}: {_effect([one])}, {when}" + (f", every {one.every}" if one.every else "")
