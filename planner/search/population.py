"""Makes, copies and reads nests, on the Python side."""

from functools import cache
from typing import Any

import numpy as np

from planner.core.stay import Stay
from planner.model import minute_of
from planner.search.encoding.cranes import crane_masks, rails_of
from planner.search.encoding.encode import Encoded
from planner.search.kernel import rows
from planner.search.kernel.arrays import record, table
from planner.search.kernel.entries import cross_nests, repair_nest
from planner.search.kernel.tables import NO_MODE, NOWHERE

Nest = Any
"""A `nest.Nest`, which Python sees as NumPy arrays."""

_MOST_SLOTS = 256
_NO_EXCESS = 1e-6


def new_nest(encoded: Encoded, random: int = 0) -> Nest:
    count = len(encoded.requests)
    return rows.Nest(
        state=record(rows.FlightState, random=random),
        stays=table(rows.StayRow, count),
        order=table(int, count),
        journal=table(rows.StayRow, count),
        pool=table(int, count),
        sliding=table(int, count),
        places=table(rows.Place, count + 2 * len(encoded.port.quays)),
        lines=table(rows.Line, len(encoded.port.quays)),
        noise=record(rows.Noise),
        scan=record(rows.Scan),
        obstacles=table(rows.Obstacle, 2 * count + len(encoded.port.closures)),
        slots=table(rows.Slot, _MOST_SLOTS),
        best=record(rows.Insertion),
    )


def first_nest(encoded: Encoded) -> Nest:
    """The published plan, repaired; or with none, first come, first served."""
    nest = _with_fixed_calls(encoded)
    pinned: list[tuple[bool, int]] = []
    free: list[tuple[bool, int]] = []
    for index, (call, before) in enumerate(encoded.requests):
        is_delayed = before is not None and call.eta > before.start
        (pinned if call.pin else free).append((is_delayed, index))
    left = {call.id: at for at, (call, _) in enumerate(encoded.requests) if not call.fixed}
    # A pinned call has the least choice. A delayed one does not take the berth of one on time.
    for turn in (pinned, free):
        order = [at for _, index in sorted(turn) for at in _take_chain(encoded, index, left)]
        repair_nest(encoded.port, nest, np.array(order, np.int64))
    return nest


def _take_chain(encoded: Encoded, index: int, left: dict[str, int]) -> list[int]:
    """Take a call from those `left`, behind those that it comes after."""
    chain: list[int] = []
    name: str | None = encoded.requests[index].call.id
    while name in left:
        chain.append(left.pop(name))
        name = encoded.requests[chain[-1]].call.after
    return chain[::-1]


def _with_fixed_calls(encoded: Encoded) -> Nest:
    port, nest = encoded.problem.port, new_nest(encoded)
    stays = nest.stays
    stays["call"] = np.arange(len(stays))
    stays["quay"], stays["mode"] = NOWHERE, NO_MODE
    stays["start"] = stays["work_end"] = stays["end"] = encoded.port.calls["earliest"]
    for index, (call, _) in enumerate(encoded.requests):
        if call.fixed:
            given, stay = Stay.read(port, call, call.fixed), stays[index]
            stay["quay"] = [quay.id for quay in port.quays].index(given.quay.id)
            stay["position"], stay["top"] = given.position, given.top
            stay["start"], stay["work_end"], stay["end"] = given.start, given.work_end, given.end
            for field, mask in crane_masks(given.rails).items():
                stay[field] = mask
    nest.order[:] = np.argsort(stays["start"], kind="stable")
    stays["rank"][nest.order] = np.arange(len(stays))
    return nest


def disturbed_calls(encoded: Encoded, nest: Nest) -> Any:
    """The calls of a repaired nest that are new or changed, or next to start where one has left."""
    left = {row.call: row for row in encoded.problem.previous}
    times = nest.stays["start"][_is_left_out(encoded, nest)].tolist()
    if left:
        for stay in stays_of(encoded, nest):
            row = left.get(stay.call.id)
            if row and stay.is_at(row) and row.eta in (None, stay.call.eta):
                del left[row.call]
            else:
                times.append(stay.start)
    times += [minute_of(row.start) for row in left.values()]
    ranks = np.searchsorted(nest.stays["start"][nest.order], times)
    return nest.order[np.minimum(ranks, len(nest.order) - 1)]


def pivot_shares(encoded: Encoded, best: Nest, focus: Any) -> Any:
    """By call, in order of ETA, the share of the flights that start from it or an earlier one.

    They start where `best` could gain, so it must not be at its lower bound, and around `focus`.
    """
    calls, tuning = encoded.port.calls, encoded.port.tuning
    excess = best.stays["cost"] - calls["lower_bound"]
    weights = (excess / encoded.port.scales["delay_cost"]).clip(0, 1) ** tuning["excess_power"]
    weights[excess < _NO_EXCESS] = 0
    weights *= (1 - tuning["focus_share"]) / weights.sum()
    if len(focus):
        width, ranks = int(tuning["focus_width"]), best.stays["rank"]
        counts = np.bincount(ranks[focus], None, len(calls))
        near = np.convolve(counts, _spread(width))[width // 2 + ranks]
        weights += tuning["focus_share"] * near / near.sum() * ~calls["fixed"]
    totals = weights.cumsum()
    return totals / totals[-1]


@cache
def _spread(width: int) -> Any:
    """A change spreads forward in time more than backward."""
    return np.r_[np.linspace(0, 1, width // 2, False), np.linspace(1, 0, width, False)]


def pivots(shares: Any, count: int, offset: float) -> Any:
    """`count` calls to start flights from, in order of ETA. `offset`, from 0 to 1, varies them."""
    return shares.searchsorted((np.arange(1, count + 1) - offset) / count)


def count_waiting(encoded: Encoded, nest: Nest) -> int:
    return int(np.sum(nest.stays["start"] > encoded.port.calls["ideal_start"]))


def _is_left_out(encoded: Encoded, nest: Nest) -> Any:
    """By call: unplaced, although there is a way to serve it."""
    might_fit = encoded.port.calls["lower_bound"] < encoded.port.scales["unplaced_cost"]
    return (nest.stays["quay"] == NOWHERE) & might_fit


def leaves_calls_out(encoded: Encoded, nest: Nest) -> bool:
    return bool(_is_left_out(encoded, nest).any())


def copy_nest(target: Nest, source: Nest) -> None:
    target.stays[:] = source.stays
    target.order[:] = source.order
    target.stays["saved_in"] = target.stays["tabu_in"] = 0
    target.places[:] = source.places
    target.lines[:] = source.lines


def take_better(encoded: Encoded, host: Nest, donor: Nest) -> None:
    """Cross two nests, so that the host costs no more than either did."""
    cross_nests(encoded.port, host, donor)
    if total_of(donor) < total_of(host) - _NO_EXCESS:
        copy_nest(host, donor)


def total_of(nest: Nest) -> float:
    """What the search lowers: each call left out counts for more than any plan costs."""
    return float(nest.stays["cost"].sum())


def is_at_lower_bound(encoded: Encoded, nest: Nest) -> bool:
    """Whether each call costs no more than in an empty port, so that no flight can gain."""
    return bool((nest.stays["cost"] - encoded.port.calls["lower_bound"]).max() < _NO_EXCESS)


def cost_of(nest: Nest) -> float:
    """The cost of the stays that the search has placed."""
    return float(np.sum(nest.stays["cost"], where=nest.stays["quay"] != NOWHERE))


def stays_of(encoded: Encoded, nest: Nest) -> list[Stay]:
    quays = encoded.problem.port.quays
    values = nest.stays[["quay", "position", "start", "work_end", "end", "cranes"]].tolist()
    return [
        Stay(request.call, quays[quay], position, start, end, rails_of(cranes), end - work_end)
        for request, (quay, position, start, work_end, end, cranes) in zip(
            encoded.requests, values, strict=True
        )
        if quay != NOWHERE
    ]
