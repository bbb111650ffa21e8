"""Makes a call that can be planned from what is known of it, in the port as it now is."""

from typing import Any

from planner.model import Call, Port, minute_of
from planner.model.call import with_berth
from planner.model.intake import WORKLOAD, missing

_IDLE_STAY = 60
"""Minutes for a call with no cargo, if nothing else says how long it stays."""


def build_call(port: Port, call_id: str, fields: dict[str, Any]) -> Call:
    """A call from its facts and the port's defaults, without the quays that the port has lost."""
    given = {name: value for name, value in fields.items() if value is not None}
    given.pop("reply", None)
    homes = {berth.id: quay.id for quay in port.quays for berth in quay.berths}
    if given.get("berth") not in homes or given.get("quay") not in (None, homes[given["berth"]]):
        given.pop("berth", None)
    given = with_berth(port, given)
    given = port.feeds.fill(given)
    # With no workload it is listed as unplaced, and the reason says so.
    if lack := missing({**given, "moves": 0}):
        raise ValueError(lack)
    known = {quay.id for quay in port.quays}
    quays = [given["quay"], *given.get("alternative_quays", ())]
    if not known.issuperset(quays):
        if not (left := [quay for quay in quays if quay in known]):
            raise ValueError(f"quay {quays[0]} is no longer in the port; give the call another")
        if left[0] != quays[0]:
            given.pop("position_m", None)
        given |= {"quay": left[0], "alternative_quays": left[1:]}
    if by_quay := given.get("handling_min_by_quay"):
        given["handling_min_by_quay"] = {quay: by_quay[quay] for quay in by_quay if quay in known}
    call = Call.model_validate({**given, "id": call_id})
    if 0 in (call.moves, call.tonnes) and not any(given.get(name) for name in WORKLOAD):
        until_etd = max(0, minute_of(call.etd) - minute_of(call.eta)) if call.etd else 0
        minutes = until_etd or port.feeds.defaults.handling_min or max(port.mooring_min, _IDLE_STAY)
        return call.model_copy(update={"handling_min": minutes})
    return call
