"""Reads the stored records of an earlier format as those of the present one."""

from datetime import datetime
from typing import Any

from planner.live.state.facts import stamp_of

Json = dict[str, Any]


def from_format_1(body: Json) -> Json:
    """A call or a period. Format 1 had no log: it kept only the newest word on each fact."""
    facts, log = dict(body["facts"]), dict[str, list[Any]]()
    versions = [facts.pop(name) for name in list(facts) if name.startswith("version.")]
    if "in_force" in facts:
        whole = [facts[name] for name in ("period", "lifted") if name in facts]
        log["version"] = sorted(dict([*whole, *versions]).items())
    if berthing := _berthing(facts):
        log["berthed"] = [berthing]
    if "departed" in facts:
        log["departed"] = [(facts["departed"][0], {"at": facts["departed"][1]})]
    memory = {}
    if lying := body.get("lying"):
        since = stamp_of(datetime.fromisoformat(lying["start"]))
        memory = {"planned": lying, "gangs": [(since, lying["cranes"])]}
    return {**body, **memory, "facts": facts, "log": log}


def _berthing(facts: Json) -> tuple[int, Json] | None:
    """One report for all that was said of its berth. Takes the parts out of `facts`."""
    names = ("quay", "position_m", "position_on", "cranes")
    quay, position, position_on, cranes = (facts.pop(f"berthed.{n}", (-1, None)) for n in names)
    if "berthed" in facts and facts["berthed"][0] < facts.get("cancelled", (-1,))[0]:
        del facts["berthed"]
    if "berthed" not in facts:
        return None
    said = {"at": facts["berthed"][1], "quay": quay[1]}
    # What was said of a quay that it has since left does not count.
    if position[0] >= quay[0] or (position_on[1] or facts.get("quay", (0, None))[1]) == quay[1]:
        said["position_m"] = position[1]
    if cranes[0] >= quay[0]:
        said["cranes"] = cranes[1]
    return facts["berthed"][0], {name: value for name, value in said.items() if value is not None}
