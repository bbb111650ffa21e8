"""Takes in the port file: at the first start, and again when it may have changed since."""

from collections.abc import Iterator
from typing import Any

from planner.core.costs import DEFAULT_COSTS
from planner.live.fold.writes import call_facts
from planner.live.state.facts import FROM_FILE, CallRecord, Estimate, stamp_of
from planner.live.state.port_state import State
from planner.model import Port, Problem, minute_of
from planner.model.periods import SHAPES

Layout = dict[str, Any]
_NEW_DEFAULT = "broken_promise_per_h", DEFAULT_COSTS.broken_promise_per_h
"""A layout in format 1 lacks this rate, though its file is the same."""
_MOST_NOTES = 20


def layout_of(port: Port) -> Layout:
    """The port as a flat table, from a part's name to its settings."""
    whole = port.model_dump(mode="json", exclude_none=True, exclude={"id", "quays", "feeds"})
    layout = {"the port": {**whole.pop("live"), **whole.pop("costs", {}), **whole}}
    layout["the port"]["feeds.defaults"] = port.feeds.defaults.to_json()
    if ships := port.feeds.ships:
        layout["the port"]["ship_register"] = f"{len(ships):,} ships (digest {ships.digest})"
    for quay in port.quays:
        parts = {"id", "cranes", "berths"}
        settings = quay.model_dump(mode="json", exclude_none=True, exclude=parts)
        for berth in quay.berths:
            given = berth.model_dump(mode="json", exclude_none=True, exclude={"id"})
            layout[f"berth {berth.id}"] = {**given, "quay": quay.id}
        layout[f"quay {quay.id}"] = {**settings, "cranes": [crane.id for crane in quay.cranes]}
        for crane in quay.cranes:
            layout[f"crane {crane.id}"] = crane.model_dump(
                mode="json", exclude_none=True, exclude={"id"}
            )
    return layout


def first_state(problem: Problem) -> State:
    state = State(problem.port, clock=stamp_of(problem.now) if problem.now else None)
    state.changed.add("port")
    before = {row.call: row for row in problem.previous}
    for call in problem.calls:
        record = state.calls[call.id] = CallRecord(call.id, row=before.get(call.id))
        for name, value in call_facts(call.model_dump(mode="json", exclude_none=True)):
            record.put(name, FROM_FILE, value)
        record.put("open", FROM_FILE, True)
        record.put_estimate(Estimate(FROM_FILE, minute_of(call.eta)))
        state.touch(record)
        state.rename(record, set())
        state.live.add(call.id)
    _take_periods(state, problem)
    return state


def reconcile(state: State, problem: Problem, stored: Layout) -> list[str]:
    """Ready a loaded state for the port as it now is. Returns what changed, in words."""
    for record in state.calls.values():
        state.rename(record, set())
        if record.is_finished:
            state.finish(record)
        else:
            state.watched[record.id] = record
            _release_lost_pins(state, record)
            if not record.is_closed and (record.row or not record.lying):
                state.live.add(record.id)
    changes = [*_differences(stored, layout_of(state.port)), *_take_periods(state, problem)]
    if changes:
        changes += _lost_periods(state)
    if (more := len(changes) - _MOST_NOTES) > 1:
        changes[_MOST_NOTES:] = [f"and in {more} more ways"]
    notes = [f"the port file changed: {change}" for change in changes]
    if notes:
        state.pending.notes += notes
        state.pending.is_due = state.pending.needs_search = state.pending.must_publish = True
        state.changed.add("port")
    return notes


def _differences(old: Layout, new: Layout) -> Iterator[str]:
    yield from (f"{part} was removed" for part in old if part not in new)
    yield from (f"{part} was added" for part in new if part not in old)
    for part in (part for part in new if part in old):
        for name in dict.fromkeys([*old[part], *new[part]]):
            was, now = old[part].get(name), new[part].get(name)
            if was is None and part == "the port" and (name, now) == _NEW_DEFAULT:
                continue
            if was != now and not (name == "cranes" and set(was) != set(now)):
                yield f"{name} of {part} is now {_show(now)}, and was {_show(was)}"
            elif was != now and (moved := [c for c in now if c not in was and f"crane {c}" in old]):
                yield f"crane {', '.join(moved)} is now on {part}"


def _show(value: object) -> str:
    if value is None:
        return "not set"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _take_periods(state: State, problem: Problem) -> list[str]:
    """The file's periods are part of the port, until an event says otherwise."""
    given = {f"{k}/{one.id}": (k, one) for k in SHAPES for one in getattr(problem, f"{k}s")}
    changes = []
    for key, record in list(state.periods.items()):
        if record.newest == FROM_FILE and key not in given:
            del state.periods[key]
            state.changed.add(key)
            changes.append(f"{record.kind} {record.id} was removed")
    for key, (kind, period) in given.items():
        record = state.period(kind, period.id)
        before = record.in_force
        if record.take(FROM_FILE, period, lifted=False):
            state.periods[key] = record
            state.changed.add(key)
        if record.in_force != before:
            state.pending.replaced.setdefault(key, before)
            changes.append(f"{kind} {period.id} was {'altered' if before else 'added'}")
    return changes


def _lost_periods(state: State) -> Iterator[str]:
    for record in state.periods.values():
        try:
            if period := record.in_force:
                period.check_in(state.port)
        except ValueError:
            lost = "crane" if record.kind == "outage" else "quay"
            yield f"{record.kind} {record.id} no longer applies, since its {lost} is gone"


def _release_lost_pins(state: State, record: CallRecord) -> None:
    pin, quays = record.pin, state.port.quays
    if "quay" in pin and all(quay.id != pin["quay"] for quay in quays):
        for part in {"quay", "position_m"} & pin.keys():
            record.release(part, f"quay {pin['quay']} is no longer in the port")
    if lost := set(pin.get("cranes", ())) - {c.id for quay in quays for c in quay.cranes}:
        record.release("cranes", f"crane {min(lost)} is no longer in the port")
    if record.pin != pin:
        state.changed.add(f"call/{record.id}")
