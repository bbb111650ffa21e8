"""Turns a problem into the kernel's tables."""

from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np

from planner.core.costs import Rates, undisturbed_start
from planner.core.options import Range, start_windows
from planner.core.stay import earliest_start
from planner.model import Problem, minute_of
from planner.model.values import FOREVER
from planner.search.encoding.modes import Request, all_modes
from planner.search.kernel import tables
from planner.search.kernel.arrays import record, table, table_of
from planner.search.kernel.tables import ANY_CRANES, NO_MODE, NOWHERE, Tables
from planner.search.tuning import Tuning


class Encoded(NamedTuple):
    problem: Problem
    requests: list[Request]
    """In the tables' order, which is by ETA."""
    port: Any
    """A `tables.Tables`, which Python sees as NumPy arrays."""


def encode(problem: Problem) -> Encoded:
    port = problem.port
    before = {row.call: row for row in problem.previous}
    by_eta = sorted(problem.calls, key=lambda call: call.eta)
    requests = [Request(call, before.get(call.id)) for call in by_eta]
    quays = {quay.id: index for index, quay in enumerate(port.quays)}
    spans: list[Range] = []
    calls = table_of(tables.CallRow, [_call_row(problem, r, quays, spans) for r in requests])
    windows = table(tables.WindowRow, len(spans))
    windows[:] = spans
    options, modes = all_modes(problem, requests, calls)
    blocks = _blocks(problem, quays)
    scales = _scales(problem, calls, modes, [windows["opens"], blocks["end"]])
    calls["lower_bound"] = _lower_bounds(calls, options, modes, scales["unplaced_cost"])
    arrays = Tables(
        margins=record(tables.Margins, time=port.safety_time_min, entrance=port.entrance_gap_min),
        scales=scales,
        calls=calls,
        options=options.ravel(),
        quays=table_of(tables.QuayRow, [{"distance": port.safety_distance_m} for _ in quays]),
        modes=modes,
        windows=windows,
        blocks=blocks,
        tuning=record(Tuning),
    )
    return Encoded(problem, requests, arrays)


def _call_row(
    problem: Problem, request: Request, quays: dict[str, int], spans: list[Range]
) -> dict[str, float]:
    """The call's windows are added to `spans`."""
    (call, before), rates = request, Rates(problem.port, request.call)
    windows = start_windows(problem, call)
    spans += windows
    earliest = windows[0][0] if windows else earliest_start(problem, call)
    previous_start = undisturbed_start(problem, call, before) if before else earliest
    shift_rate = rates.change_start_per_h if before else 0
    stays_put = shift_rate >= rates.waiting_per_h
    return {
        "fixed": call.fixed is not None,
        "quay": quays[call.quay],
        "length": call.length_m,
        "eta": minute_of(call.eta),
        "etd": minute_of(call.etd) if call.etd else FOREVER,
        "earliest": earliest,
        "ideal_start": max(earliest, previous_start) if stays_put else earliest,
        "first_window": len(spans) - len(windows),
        "end_window": len(spans),
        "preferred_position": call.position_m or 0,
        "waiting_rate": rates.waiting_per_h / 60,
        "late_rate": rates.late_per_h / 60,
        "shift_rate": shift_rate / 60,
        "change_berth": rates.change_berth if before else 0,
        "previous_quay": quays.get(before.quay, NOWHERE) if before else NOWHERE,
        "previous_position": before.position_m if before else 0,
        "previous_start": previous_start,
        "previous_mode": NO_MODE,
        "lower_bound": 0,
        "handling_rate": rates.handling_per_h / 60,
        "other_quay": rates.other_quay,
        "other_quay_rate": rates.other_quay_per_h / 60,
        "metre_cost": 0 if call.position_m is None else rates.off_position_per_m,
        "metre_rate": 0 if call.position_m is None else rates.off_position_per_m_h / 60,
        "change_cranes": rates.change_cranes if before else 0,
    }


def _blocks(problem: Problem, quays: dict[str, int]) -> Any:
    rows = []
    for closure in problem.closures:
        (start, end), (low, high) = closure.span, closure.stretch(problem.port.quay(closure.quay))
        where = {"quay": quays[closure.quay], "low": floor(low), "high": ceil(high)}
        rows.append({**where, "start": start, "end": end, "cranes_left": ANY_CRANES})
    for outage in problem.outages:
        (start, end), quay = outage.span, problem.port.quay_of_crane(outage.crane)
        # Beyond the quay's end: every position is below it, without that crane.
        where = {"quay": quays[quay.id], "low": FOREVER, "high": FOREVER}
        left = ~(1 << quay.rail(outage.crane))
        rows.append({**where, "start": start, "end": end, "cranes_left": left})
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


def _lower_bounds(calls: Any, options: Any, modes: Any, unplaced_cost: float) -> Any:
    """What each call costs at least: in an empty port, with its change of berth and start free."""
    counts = (options["end_mode"] - options["first_mode"]).T.ravel()
    of = np.repeat(np.arange(len(counts)) % len(calls), counts)
    preferred, earliest = calls["preferred_position"][of], calls["earliest"][of]
    metres_off = np.maximum(0, np.maximum(modes["low"] - preferred, preferred - modes["high"]))
    late = np.maximum(0, earliest + modes["minutes"] - calls["etd"][of]) * calls["late_rate"][of]
    cost = modes["flat_cost"] + metres_off * modes["metre_cost"] + late
    bounds = np.full(len(calls), np.inf)
    np.minimum.at(bounds, of, cost)
    bounds += (calls["earliest"] - calls["eta"]) * calls["waiting_rate"]
    bounds[(calls["first_window"] == calls["end_window"]) | np.isinf(bounds)] = unplaced_cost
    return np.where(calls["fixed"], 0, bounds)
