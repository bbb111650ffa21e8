"""The one set of parameters that the search uses for every problem.

Times are in typical stays, lengths in the ship's own length, and prices and temperatures in what
it costs to delay a typical call by a typical stay, so they carry over between ports and currencies.
A share is a probability.
"""


class Tuning:
    first_temperature: float = 0.42
    usual_flights_a_call: float = 2000
    hottest: float = 2.5
    """A run starts at this with so many flights, and otherwise as their square root."""
    last_temperature: float = 0.025
    """The temperature falls geometrically from first to last."""
    queue_heat: float = 0.3
    """How much hotter a flight is for each typical delay in the queue behind it."""
    quench_from: float = 0.95
    """The part of the budget after which all nests are the best one, and take no worse egg."""
    selection_interval: int = 5
    selection_temperature: float = 0.05
    """Every few rounds comes one at a fraction of the temperature; then the worst nest goes."""
    reheat: float = 3
    """Its successor is hotter by this to a random power of mean 1. That soon wears off."""

    long_wait: float = 0.3
    discount: float = 0.7
    full_discount_temperature: float = 0.3
    """A hot nest overlooks this part of what a call costs beyond `long_wait`, a cooler one less.

    That lets one ship go to the back of a queue for the good of several.
    """

    least_size: float = 2.5
    size_exponent: float = 3.3
    most_size: float = 15
    """The Lévy distribution of the number of calls that a flight removes."""
    second_quay_share: float = 0.5
    skip_share: float = 0.2
    overtake_share: float = 0.5
    """Flights that remove one call, and the others from the time that it spends waiting."""
    blocker_share: float = 0.35
    """Flights in which the call to overtake is more likely to be a large one."""
    space_share: float = 0.3
    """Flights in which the neighbours slide apart before the removed calls are put back."""
    swap_share: float = 0.2
    swap_share_whole_quay: float = 0.8
    """Flights that swap two calls; more where each fills its quay, and only their order matters."""
    longest_first_share: float = 0.35
    excess_power: float = 1
    """A call starts flights in proportion to this power of its cost above the least."""
    focus_share: float = 0.7
    focus_width: int = 12
    """Flights that aim at a disturbed call, and the ranks after it over which they scatter."""

    push_time: float = 1.45
    """How much later the queue behind a flight may be pushed."""
    look_back: float = 1.15
    """How much earlier than the flight's own spell a call looks for a berth."""
    look_ahead: int = 5
    """The stays behind a flight, at each of its quays, whose waiting it may cut."""
    queue_saving_inserting: float = 0.15
    queue_saving_retiming: float = 0.3
    """How much of the queue's waiting cost a flight counts on saving, before it gives up."""

    overlap_share: float = 0.3
    overlap_length: float = 0.4
    overlap_crane_share: float = 0.06
    longest_chain: int = 3
    """After this many ejections, no call may overlap a neighbour."""
    shove_share: float = 0.3
    shove_overlap_share: float = 0.7
    longest_shove: int = 10
    """Flights in which ships may overlap by their whole length, so that a row of them shifts."""

    same_quay_share: float = 0.3
    same_cranes_share: float = 0.6
    fewer_cranes_share: float = 0.02
    offset_share: float = 0.65
    offset_length: float = 3.7

    crane_price: float = 0.11
    idle_price: float = 0.09
    align_price: float = 0.02
    duration_price: float = 0.055
    queue_price: float = 0.5
    """How much these rise for each typical delay in the queue behind a flight."""
