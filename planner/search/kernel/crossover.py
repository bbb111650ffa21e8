"""Partition crossover: a nest takes from another each closed group of stays that is cheaper there.

A donor's stay can move in only with the donor's stays for all the calls that it would clash with.
That group ends at a quiet moment, so each busy spell keeps the best that any nest has found for it.
"""

from planner.search.kernel.compiled import kernel
from planner.search.kernel.lines import line_up, seek_alongside
from planner.search.kernel.links import barred
from planner.search.kernel.nest import at_rank, begin, clash, overwrite, seek
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.tables import NOWHERE, Tables

_SMALL_GROUP = 24
"""Each call may seed a group of this size. A larger one is tried only once, whoever seeds it."""
_LEAST_SAVING = 1e-6


def cross(port: Tables, host: Nest, donor: Nest) -> None:
    line_up(host)
    line_up(donor)
    tried = host.state.flight + 1  # No flight has this number: the first group takes it.
    for seed in range(len(host.stays)):
        stay = host.stays[seed]
        if donor.stays[seed].cost > stay.cost - _LEAST_SAVING:
            continue
        most = _SMALL_GROUP if stay.tabu_in == tried else len(host.stays)
        is_saving = _gather(port, host, donor, seed, most) > _LEAST_SAVING
        for member in range(host.state.pool_size):
            if is_saving:
                overwrite(host, donor.stays[host.pool[member]])
            else:
                host.stays[host.pool[member]].tabu_in = tried


@kernel
def _gather(port: Tables, host: Nest, donor: Nest, seed: int, most: int) -> float:
    """Collect the group of `seed` in the host's pool, and return what the donor's version saves."""
    begin(port, host)
    _join(host, host.stays[seed])
    member, saving = 0, 0.0
    while member < host.state.pool_size:
        if member == most:
            return 0.0
        newcomer = donor.stays[host.pool[member]]
        saving += host.stays[newcomer.call].cost - newcomer.cost
        if newcomer.quay != NOWHERE:
            _join_clashing(port, host, newcomer)
        member += 1
    return saving


@kernel
def _join_clashing(port: Tables, host: Nest, newcomer: StayRow) -> None:
    at = seek_alongside(port, host, newcomer.quay, newcomer.start)
    while host.places[at].start < newcomer.end + port.margins.time:
        other, at = host.stays[at], host.places[at].later
        if clash(port, newcomer, other):
            _join(host, other)
    gap = port.margins.entrance
    rank = seek(host, host.stays[newcomer.call].rank, newcomer.start - gap + 1)
    while rank < len(host.order) and at_rank(host, rank).start < newcomer.start + gap:
        if at_rank(host, rank).quay != NOWHERE:
            _join(host, at_rank(host, rank))
        rank += 1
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
