"""Other ways to solve the same problems, to measure Berthwise against."""

from planner.model import Problem


def unmodelled(problem: Problem) -> list[str]:
    """The rules of this problem that the peers lack. They would break them, or lose unfairly."""
    quays, calls = problem.port.quays, problem.calls
    ships = [call.imo for call in calls if call.imo]
    used = {
        "outages": problem.outages,
        "restrictions": problem.restrictions,
        "one_ship": any(quay.one_ship for quay in quays),
        "overhang_m": any(quay.overhang_m for quay in quays),
        "sailing_windows": any(call.sailing_windows is not None for call in calls),
        "after": any(call.after for call in calls),
        "promised_start": any(call.promised_start for call in calls),
        "two calls with one imo": len(set(ships)) < len(ships),
    }
    return [rule for rule, is_used in used.items() if is_used]


def require_modelled(peer: str, problem: Problem) -> None:
    if rules := unmodelled(problem):
        raise ValueError(f"{peer} does not model {', '.join(rules)}; choose another case")
