"""The noise in a flight: each call is put back under a whim of its own."""

from planner.model.port import MOST_CRANES
from planner.model.values import FOREVER
from planner.search.kernel.compiled import kernel
from planner.search.kernel.nest import Nest, Stay
from planner.search.kernel.random import happens, mostly_small, uniform, up_to
from planner.search.kernel.tables import NO_MODE, NOWHERE, Port

_TIE_BREAK = 1e-6
_MEAN_DRAW = 1 / 3
_USUAL_WASTE = 0.4
_USUAL_MARGIN = 1.3
"""How many times its crane price, and each of its other prices, a good stay may pay."""


@kernel
def no_whim(port: Port, nest: Nest) -> None:
    """Take the cheapest stay; among equals, the one that leaves the rail most useful."""
    whim = nest.whim
    whim.only_quay, whim.not_before, whim.most_cranes = NOWHERE, -FOREVER, MOST_CRANES
    whim.squeeze_metres = whim.squeeze_cranes = whim.lean = 0
    whim.crane_price = whim.haste_price = 0.0
    whim.strand_price = port.scales.delay_cost * _TIE_BREAK
    whim.align_price = whim.strand_price / 1000


@kernel
def be_considerate(port: Port, nest: Nest) -> None:
    """For a first plan: with no prices, each ship takes the fastest cranes and blocks the rest."""
    no_whim(port, nest)
    scale = port.scales.delay_cost * _MEAN_DRAW
    nest.whim.crane_price = scale * port.tuning.crane_price / port.scales.typical_stay
    nest.whim.strand_price = scale * port.tuning.strand_price


@kernel
def draw_whim(port: Port, nest: Nest, stay: Stay, may_evict: bool) -> float:
    """Draw a whim for a lifted call. Returns about how much it adds to the score of any stay."""
    no_whim(port, nest)
    if stay.mode == NO_MODE:
        return 0.0
    if may_evict:
        _draw_squeeze(port, nest, stay)
    # Holding back is of use only to calls that are still to come.
    if nest.state.in_hand > 0 or nest.state.saved == 1:
        _draw_restraint(port, nest, stay)
    return _draw_prices(port, nest, stay)


@kernel
def _draw_squeeze(port: Port, nest: Nest, stay: Stay) -> None:
    whim, tuning = nest.whim, port.tuning
    if happens(nest, tuning.squeeze_share):
        whim.squeeze_metres = up_to(nest, port.calls[stay.call].length * tuning.squeeze_length)
    whim.squeeze_cranes = int(happens(nest, tuning.squeeze_crane_share))


@kernel
def _draw_restraint(port: Port, nest: Nest, stay: Stay) -> None:
    whim, tuning, mode = nest.whim, port.tuning, port.modes[stay.mode]
    if happens(nest, tuning.same_cranes_share):
        whim.most_cranes = max(1, mode.crane_count)
    if happens(nest, tuning.fewer_cranes_share):
        berth = port.berths[stay.call, mode.quay]
        spare = berth.most_cranes - berth.fewest_cranes
        whim.most_cranes = berth.fewest_cranes + up_to(nest, spare)
    if happens(nest, tuning.lean_share):
        whim.lean = int((2 * uniform(nest) - 1) * tuning.lean_length * port.calls[stay.call].length)


@kernel
def _draw_prices(port: Port, nest: Nest, stay: Stay) -> float:
    whim, tuning, scale = nest.whim, port.tuning, port.scales.delay_cost
    crane = mostly_small(nest, scale * tuning.crane_price)
    strand = mostly_small(nest, scale * tuning.strand_price)
    align = uniform(nest) * scale * tuning.align_price
    haste = uniform(nest) * scale * tuning.haste_price
    whim.crane_price = crane / port.scales.typical_stay
    whim.strand_price = strand
    whim.align_price = align / port.calls[stay.call].length
    whim.haste_price = haste / port.scales.typical_stay
    return crane * _USUAL_WASTE + (strand + align + haste) * _USUAL_MARGIN
