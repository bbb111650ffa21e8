"""The noise in a flight: each call is inserted with random limits and penalties."""

from planner.model.port import MOST_CRANES
from planner.model.values import FOREVER
from planner.search.kernel.compiled import kernel
from planner.search.kernel.nest import option_row
from planner.search.kernel.random import happens, mostly_small, uniform, up_to
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.tables import NO_MODE, NOWHERE, Tables

_TIE_BREAK = 1e-6
_MEAN_DRAW = 1 / 3
_USUAL_CRANE_PRICES = 0.4
_USUAL_OTHER_PRICES = 1.3
"""How many times its crane price, and each of its other prices, a good stay may pay."""


@kernel
def _clear_noise(port: Tables, nest: Nest) -> None:
    """Take the cheapest stay; among equals, the one that leaves the rail most useful."""
    noise = nest.noise
    noise.only_quay, noise.not_before, noise.most_cranes = NOWHERE, -FOREVER, MOST_CRANES
    noise.overlap_metres = noise.overlap_cranes = noise.offset = 0
    noise.crane_price = noise.duration_price = 0.0
    noise.idle_price = port.scales.delay_cost * _TIE_BREAK
    noise.align_price = noise.idle_price / 1000


@kernel
def set_mean_prices(port: Tables, nest: Nest) -> None:
    """With no prices, each ship takes the fastest cranes and blocks the rest."""
    _clear_noise(port, nest)
    scale = port.scales.delay_cost * _MEAN_DRAW
    nest.noise.crane_price = scale * port.tuning.crane_price / port.scales.typical_stay
    nest.noise.idle_price = scale * port.tuning.idle_price


@kernel
def draw_noise(port: Tables, nest: Nest, stay: StayRow) -> float:
    """Draw the noise for a removed call. Returns about how much it adds to any score."""
    _clear_noise(port, nest)
    if stay.mode == NO_MODE:
        return 0.0
    if happens(nest, port.tuning.same_quay_share):
        nest.noise.only_quay = port.modes[stay.mode].quay
    # A limit is of use only to calls that are still to come.
    if nest.state.pool_size > 0 or nest.state.saved == 1:
        _draw_limits(port, nest, stay)
    return _draw_prices(port, nest, stay)


@kernel
def draw_overlap(port: Tables, nest: Nest, stay: StayRow, is_shove: bool) -> None:
    noise, tuning, length = nest.noise, port.tuning, port.calls[stay.call].length
    if happens(nest, tuning.shove_overlap_share if is_shove else tuning.overlap_share):
        noise.overlap_metres = up_to(nest, length * (1 if is_shove else tuning.overlap_length))
    noise.overlap_cranes = int(happens(nest, tuning.overlap_crane_share))


@kernel
def _draw_limits(port: Tables, nest: Nest, stay: StayRow) -> None:
    noise, tuning, mode = nest.noise, port.tuning, port.modes[stay.mode]
    if happens(nest, tuning.same_cranes_share):
        noise.most_cranes = max(1, mode.crane_count)
    if happens(nest, tuning.fewer_cranes_share):
        option = option_row(port, stay, mode.quay)
        spare = option.most_cranes - option.fewest_cranes
        noise.most_cranes = option.fewest_cranes + up_to(nest, spare)
    if happens(nest, tuning.offset_share):
        noise.offset = int(
            (2 * uniform(nest) - 1) * tuning.offset_length * port.calls[stay.call].length
        )


@kernel
def _draw_prices(port: Tables, nest: Nest, stay: StayRow) -> float:
    noise, tuning, scale = nest.noise, port.tuning, port.scales.delay_cost
    # Cranes and metres are worth more where ships queue for them.
    scale *= 1 + tuning.queue_price * nest.state.pressure
    crane = mostly_small(nest, scale * tuning.crane_price)
    idle = mostly_small(nest, scale * tuning.idle_price)
    align = uniform(nest) * scale * tuning.align_price
    duration = uniform(nest) * scale * tuning.duration_price
    noise.crane_price = crane / port.scales.typical_stay
    noise.idle_price = idle
    noise.align_price = align / port.calls[stay.call].length
    noise.duration_price = duration / port.scales.typical_stay
    return crane * _USUAL_CRANE_PRICES + (idle + align + duration) * _USUAL_OTHER_PRICES
