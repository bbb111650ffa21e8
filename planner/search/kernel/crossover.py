"""Partition crossover: a nest takes from another each closed group of stays that is cheaper there.

A donor's stay can move in only with the donor's stays for all the calls that it would clash with.
That group ends at a quiet moment, so each busy spell keeps the best that any nest has found for it.
"""

from planner.search.kernel.compiled import kernel
from planner.search.kernel.links import barred
from planner.search.kernel.nest import Nest, StayRow, at_rank, begin, clash, overwrite, seek
from planner.search.kernel.tables import NOWHERE, Tables

_LARGEST_GROUP = 120
_LEAST_SAVING = 1e-6


def cross(port: Tables, host: Nest, donor: Nest) -> None:
    for seed in range(len(host.stays)):
        is_cheaper = donor.stays[seed].cost < host.stays[seed].cost - _LEAST_SAVING
        if is_cheaper and _gather(port, host, donor, seed) > _LEAST_SAVING:
            for member in range(host.state.pool_size):
                overwrite(host, donor.stays[host.pool[member]])


@kernel
def _gather(port: Tables, host: Nest, donor: Nest, seed: int) -> float:
    """Collect the group of `seed` in the host's pool, and return what the donor's version saves."""
    begin(port, host)
    _join(host, host.stays[seed])
    member, saving = 0, 0.0
    while member < host.state.pool_size:
        if member == _LARGEST_GROUP:
            return 0.0
        newcomer = donor.stays[host.pool[member]]
        saving += host.stays[newcomer.call].cost - newcomer.cost
        if newcomer.quay != NOWHERE:
            _join_clashing(port, host, newcomer)
        member += 1
    return saving


@kernel
def _join_clashing(port: Tables, host: Nest, newcomer: StayRow) -> None:
    safety_time, gap = port.margins.time, port.margins.entrance
    since = newcomer.start - max(host.state.longest_stay + safety_time, gap)
    for rank in range(seek(host, host.stays[newcomer.call].rank, since), len(host.order)):
        other = at_rank(host, rank)
        if other.start >= max(newcomer.end + safety_time, newcomer.start + gap):
            break
        in_entrance = abs(other.start - newcomer.start) < gap
        if other.quay != NOWHERE and (in_entrance or clash(port, newcomer, other)):
            _join(host, other)
    call = port.calls[newcomer.call]
    for row in range(call.first_link, call.end_link):
        other = host.stays[port.links[row].call]
        since, until = barred(port, port.links[row], other)
        if other.quay != NOWHERE and since < newcomer.end and newcomer.start < until:
            _join(host, other)


@kernel
def _join(host: Nest, stay: StayRow) -> None:
    if stay.saved_in != host.state.flight:
        stay.saved_in = host.state.flight
        host.pool[host.state.pool_size] = stay.call
        host.state.pool_size += 1
