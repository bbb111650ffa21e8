"""Splicing: a nest takes from another each self-contained group of stays that is cheaper there.

A donor's stay can move in only with the donor's stays for all the calls that it would clash with.
That group ends at a quiet moment, so each busy spell keeps the best that any nest has found for it.
"""

from planner.search.kernel.compiled import kernel
from planner.search.kernel.nest import Nest, Stay, at_rank, begin, in_the_way, overwrite, seek
from planner.search.kernel.tables import NOWHERE, Port

_LARGEST_GROUP = 120
_LEAST_SAVING = 1e-6


@kernel
def splice(port: Port, host: Nest, donor: Nest) -> None:
    for seed in range(len(host.stays)):
        is_cheaper = donor.stays[seed].cost < host.stays[seed].cost - _LEAST_SAVING
        if is_cheaper and _gather(port, host, donor, seed) > _LEAST_SAVING:
            for member in range(host.state.in_hand):
                overwrite(host, donor.stays[host.hand[member]])


@kernel
def _gather(port: Port, host: Nest, donor: Nest, seed: int) -> float:
    """Collect the group of `seed` in the host's hand, and return what the donor's version saves."""
    begin(port, host)
    _join(host, host.stays[seed])
    member, saving = 0, 0.0
    while member < host.state.in_hand:
        if member == _LARGEST_GROUP:
            return 0.0
        newcomer = donor.stays[host.hand[member]]
        saving += host.stays[newcomer.call].cost - newcomer.cost
        if newcomer.quay != NOWHERE:
            _join_clashing(port, host, newcomer)
        member += 1
    return saving


@kernel
def _join_clashing(port: Port, host: Nest, newcomer: Stay) -> None:
    pause, gap = port.margins.time, port.margins.entrance
    since = newcomer.start - max(host.state.longest_stay + pause, gap)
    for rank in range(seek(host, host.stays[newcomer.call].rank, since), len(host.line)):
        other = at_rank(host, rank)
        if other.start >= max(newcomer.end + pause, newcomer.start + gap):
            break
        if other.quay == NOWHERE or other.saved_in == host.state.flight:
            continue
        meets = other.start < newcomer.end + pause and newcomer.start < other.end + pause
        if abs(other.start - newcomer.start) < gap or (meets and in_the_way(port, newcomer, other)):
            _join(host, other)


@kernel
def _join(host: Nest, stay: Stay) -> None:
    stay.saved_in = host.state.flight
    host.hand[host.state.in_hand] = stay.call
    host.state.in_hand += 1
