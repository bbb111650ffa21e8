"""Turns a problem into the kernel's tables."""

from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np

from planner.core.costs import Rates, undisturbed_start
from planner.core.options import Range, start_windows
from planner.core.restrictions import HORIZON
from planner.core.stay import earliest_start
from planner.model import Problem, minute_of
from planner.model.values import FOREVER
from planner.search.encoding.calendars import all_spells
from planner.search.encoding.cranes import crane_weights, mask_of
from planner.search.encoding.links import all_links
from planner.search.encoding.modes import Request, all_modes
from planner.search.kernel import tables
from planner.search.kernel.arrays import record, table_of
from planner.search.kernel.tables import NO_MODE, NOWHERE, Tables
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
    windows = [start_windows(problem, call) for call in by_eta]
    rows = [_call_row(problem, r, w, quays) for r, w in zip(requests, windows, strict=True)]
    calls = table_of(tables.CallRow, rows)
    options, modes = all_modes(problem, requests, calls)
    spells = all_spells(problem, by_eta, windows, calls["earliest"], options)
    closures = _closures(problem, quays)
    scales = _scales(problem, calls, modes, [spells["end"], closures["end"]])
    bounds = _lower_bounds(calls, options, modes)
    bounds[np.isinf(bounds) | [not one for one in windows]] = scales["unplaced_cost"]
    calls["lower_bound"] = np.where(calls["fixed"], 0, bounds)
    margins = {"time": port.safety_time_min, "entrance": port.entrance_gap_min}
    arrays = Tables(
        margins=record(tables.Margins, **margins, shift=port.shift_min),
        scales=scales,
        calls=calls,
        options=options.ravel(),
        quays=_quays(problem),
        modes=modes,
        crane_weights=np.array([one for q in port.quays for one in crane_weights(q)], np.int64),
        spells=spells,
        links=all_links(by_eta, calls),
        closures=closures,
        tuning=record(Tuning),
    )
    return Encoded(problem, requests, arrays)


def _call_row(
    problem: Problem, request: Request, windows: list[Range], quays: dict[str, int]
) -> dict[str, float]:
    (call, before), rates = request, Rates(problem.port, request.call)
    earliest = windows[0][0] if windows else earliest_start(problem, call)
    previous_start = undisturbed_start(problem, call, before) if before else earliest
    promised = minute_of(call.promised_start) if call.promised_start else FOREVER
    shift_rate = rates.change_start_per_h if before else 0
    # Its cost falls until its previous start only while that saves more than waiting costs.
    ideal_start = previous_start if shift_rate >= rates.waiting_per_h else earliest
    if shift_rate < rates.waiting_per_h + rates.broken_promise_per_h:
        ideal_start = min(ideal_start, promised)
    return {
        "fixed": call.fixed is not None,
        "quay": quays[call.quay],
        "length": call.length_m,
        "eta": minute_of(call.eta),
        "etd": minute_of(call.etd) if call.etd else FOREVER,
        "earliest": earliest,
        "ideal_start": max(earliest, ideal_start),
        "promised_start": promised,
        "first_link": 0,
        "end_link": 0,
        "preferred_position": call.position_m or 0,
        "waiting_rate": rates.waiting_per_h / 60,
        "late_rate": rates.late_per_h / 60,
        "shift_rate": shift_rate / 60,
        "promise_rate": rates.broken_promise_per_h / 60,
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


def _quays(problem: Problem) -> Any:
    lost = {outage.crane for outage in problem.outages if outage.end is None}
    rows, cranes = [], 0
    for quay in problem.port.quays:
        distance = FOREVER if quay.one_ship else problem.port.safety_distance_m
        mask = mask_of(quay.rails(crane.id for crane in quay.cranes if crane.id in lost))
        rows.append({"distance": distance, "first_crane": cranes, "lost_cranes": mask})
        cranes += len(quay.cranes)
    return table_of(tables.QuayRow, rows)


def _closures(problem: Problem, quays: dict[str, int]) -> Any:
    rows = []
    for closure in problem.closures:
        (start, end), (low, high) = closure.span, closure.stretch(problem.port.quay(closure.quay))
        where = {"quay": quays[closure.quay], "low": floor(low), "high": ceil(high)}
        rows.append({**where, "start": start, "end": end})
    return table_of(tables.ClosureRow, rows)


def _scales(problem: Problem, calls: Any, modes: Any, other_times: list[Any]) -> Any:
    port = problem.port
    fixed_ends = [minute_of(call.fixed.end) for call in problem.calls if call.fixed]
    own_times = [calls["eta"], calls["etd"], calls["previous_start"], calls["promised_start"]]
    own_times.append(fixed_ends)
    times = np.concatenate(own_times + other_times)
    margins = port.safety_time_min + port.entrance_gap_min + port.shift_min
    all_turns = len(calls) * (modes["minutes"].max(initial=0) + margins)
    longest = np.ptp(times[np.abs(times) < FOREVER]) + all_turns + HORIZON * bool(problem.outages)
    farthest = max(quay.length_m + quay.overhang_m for quay in port.quays)
    farthest += np.abs(calls["preferred_position"]).max()
    dearest = modes["flat_cost"].max(initial=0) + farthest * modes["metre_cost"].max(initial=0)
    dearest += calls["change_berth"].max()
    by_minute = calls["waiting_rate"] + calls["late_rate"] + calls["shift_rate"]
    lying = calls["handling_rate"] + calls["other_quay_rate"] + farthest * calls["metre_rate"]
    any_minute = by_minute + calls["promise_rate"] + lying + modes["crane_rate"].max(initial=0)
    typical_stay = np.median(modes["minutes"]) if len(modes) else 1
    return record(
        tables.Scales,
        # Twice the dearest plan, so that half of it tells "one more call placed" from any saving.
        unplaced_cost=2 * (1 + np.sum(dearest + longest * any_minute)),
        typical_stay=typical_stay,
        delay_cost=typical_stay * by_minute.mean() or dearest / 10 or 1,
    )


def _lower_bounds(calls: Any, options: Any, modes: Any) -> Any:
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
    return (
        bounds + np.maximum(0, calls["earliest"] - calls["promised_start"]) * calls["promise_rate"]
    )
