"""Turns a problem into the kernel's tables."""

from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np

from planner.core.costs import Rates, undisturbed_start
from planner.core.stay import earliest_start
from planner.model import Call, Problem, minute_of
from planner.model.values import FOREVER
from planner.search.encoding.modes import Request, quay_modes
from planner.search.kernel import tables
from planner.search.kernel.compiled import record, table, table_of
from planner.search.kernel.tables import ANY_CRANES, NO_MODE, NOWHERE, PortTables
from planner.search.tuning import Tuning


class Encoded(NamedTuple):
    problem: Problem
    requests: list[Request]
    """In the tables' order, which is by ETA."""
    port: Any
    """A `tables.PortTables`, which Python sees as NumPy arrays."""


def encode(problem: Problem) -> Encoded:
    port = problem.port
    before = {row.call: row for row in problem.previous}
    by_eta = sorted(problem.calls, key=lambda call: call.eta)
    requests = [Request(call, Rates(port, call), before.get(call.id)) for call in by_eta]
    quays = {quay.id: index for index, quay in enumerate(port.quays)}
    spans: list[tuple[int, int]] = []
    calls = table_of(tables.CallRow, [_call_row(problem, r, quays, spans) for r in requests])
    windows = table_of(tables.WindowRow, spans)
    berths, modes = _all_modes(problem, requests, calls)
    blocks = _blocks(problem, quays)
    margins = record(
        tables.Margins,
        distance=port.safety_distance_m,
        time=port.safety_time_min,
        entrance=port.entrance_gap_min,
    )
    scales = _scales(problem, calls, modes, [windows["opens"], blocks["end"]])
    calls["lower_bound"] = _lower_bounds(calls, berths, modes, scales["unplaced_cost"])
    tuning = record(Tuning)
    arrays = PortTables(margins, scales, calls, berths, len(quays), modes, windows, blocks, tuning)
    return Encoded(problem, requests, arrays)


def _call_row(
    problem: Problem, request: Request, quays: dict[str, int], spans: list[tuple[int, int]]
) -> tuple[float, ...]:
    """A row of `tables.CallRow`. The call's windows are added to `spans`."""
    call, rates, before = request
    first_window = len(spans)
    earliest = earliest_start(problem, call)
    spans += _windows(call, earliest)
    if len(spans) > first_window:
        earliest = spans[first_window][0]
    previous_start = undisturbed_start(problem, call, before) if before else earliest
    shift_rate = rates.change_start_per_h if before else 0
    ideal_start = max(earliest, previous_start) if shift_rate >= rates.waiting_per_h else earliest
    identity = call.fixed is not None, quays[call.quay], call.length_m
    times = minute_of(call.eta), minute_of(call.etd) if call.etd else FOREVER, earliest, ideal_start
    minute_rates = rates.waiting_per_h / 60, rates.late_per_h / 60, shift_rate / 60
    previous = (0.0, NOWHERE, 0)
    if before:
        previous = rates.change_berth, quays.get(before.quay, NOWHERE), before.position_m
    wishes = first_window, len(spans), call.position_m or 0
    return *identity, *times, *wishes, *minute_rates, *previous, previous_start, NO_MODE, 0


def _windows(call: Call, earliest: int) -> list[tuple[int, int]]:
    """When it may start, in order. A pinned start is a window of one minute."""
    spans = [(earliest, FOREVER)] if call.windows is None else [w.span for w in call.windows]
    latest = FOREVER
    if call.pin and call.pin.start:
        latest = minute_of(call.pin.start)
        earliest = max(earliest, latest)
    cut = [(max(opens, earliest), min(closes, latest)) for opens, closes in spans]
    return sorted((opens, closes) for opens, closes in cut if opens <= closes)


def _all_modes(problem: Problem, requests: list[Request], calls: Any) -> tuple[Any, Any]:
    berths = table(tables.OptionRow, len(requests), len(problem.port.quays))
    parts, count = [], 0
    for quay in range(len(problem.port.quays)):
        modes, berths[:, quay], published = quay_modes(problem, quay, requests)
        berths["first_mode"][:, quay] += count
        berths["end_mode"][:, quay] += count
        may_stay = (calls["previous_quay"] == quay) & (published != NO_MODE)
        calls["previous_mode"][may_stay] = published[may_stay] + count
        parts.append(modes)
        count += len(modes)
    # Joined as bytes: NumPy would copy rows with named fields one field at a time.
    return berths, np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def _blocks(problem: Problem, quays: dict[str, int]) -> Any:
    rows = []
    for closure in problem.closures:
        low, high = closure.stretch(problem.port.quay(closure.quay))
        rows.append((quays[closure.quay], *closure.span, floor(low), ceil(high), ANY_CRANES))
    for outage in problem.outages:
        quay = problem.port.quay_of_crane(outage.crane)
        # Beyond the quay's end: every position is below it, without that crane.
        rows.append(
            (quays[quay.id], *outage.span, FOREVER, FOREVER, ~(1 << quay.rail(outage.crane)))
        )
    return table_of(tables.BlockRow, rows)


def _scales(problem: Problem, calls: Any, modes: Any, other_times: list[Any]) -> Any:
    port = problem.port
    fixed_ends = [minute_of(call.fixed.end) for call in problem.calls if call.fixed]
    own_times = [calls["eta"], calls["etd"], calls["previous_start"], fixed_ends]
    times = np.concatenate(own_times + other_times)
    one_turn = modes["minutes"].max(initial=0) + port.safety_time_min + port.entrance_gap_min
    longest_wait = np.ptp(times[times < FOREVER]) + len(calls) * one_turn
    farthest = max(quay.length_m for quay in port.quays) + np.abs(calls["preferred_position"]).max()
    dearest = modes["flat_cost"].max(initial=0) + farthest * modes["metre_cost"].max(initial=0)
    dearest += calls["change_berth"].max()
    by_minute = calls["waiting_rate"] + calls["late_rate"] + calls["shift_rate"]
    typical_stay = np.median(modes["minutes"]) if len(modes) else 1
    return record(
        tables.Scales,
        # Twice the dearest plan, so that half of it tells "one more call placed" from any saving.
        unplaced_cost=2 * (1 + np.sum(dearest + longest_wait * by_minute)),
        typical_stay=typical_stay,
        delay_cost=typical_stay * by_minute.mean() or dearest / 10 or 1,
    )


def _lower_bounds(calls: Any, berths: Any, modes: Any, unplaced_cost: float) -> Any:
    """What each call costs at least: in an empty port, with its change of berth and start free."""
    counts = (berths["end_mode"] - berths["first_mode"]).T.ravel()
    of = np.repeat(np.arange(len(counts)) % len(calls), counts)
    preferred_position, earliest = calls["preferred_position"][of], calls["earliest"][of]
    metres_off = np.maximum(
        0, np.maximum(modes["low"] - preferred_position, preferred_position - modes["high"])
    )
    minutes_late = np.maximum(0, earliest + modes["minutes"] - calls["etd"][of])
    cost = (
        modes["flat_cost"]
        + metres_off * modes["metre_cost"]
        + minutes_late * calls["late_rate"][of]
    )
    bounds = np.full(len(calls), np.inf)
    np.minimum.at(bounds, of, cost)
    bounds += (calls["earliest"] - calls["eta"]) * calls["waiting_rate"]
    bounds[(calls["first_window"] == calls["end_window"]) | np.isinf(bounds)] = unplaced_cost
    return np.where(calls["fixed"], 0, bounds)
