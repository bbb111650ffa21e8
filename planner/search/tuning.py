"""The one set of parameters that the search uses for every problem.

Times are in typical stays, lengths in the ship's own length, and prices and temperatures in what
it costs to delay a typical call by a typical stay, so they carry over between ports and currencies.
A share is a probability.
"""


class Tuning:
    first_temperature: float = 0.5
    last_temperature: float = 0.05
    first_temperature_warm: float = 0.12
    last_temperature_warm: float = 0.04
    """The temperature falls geometrically from first to last; a warm start stays cooler."""
    quench_from: float = 0.95
    """The part of the budget after which all nests are the best one, and take no worse egg."""
    selection_interval: int = 4
    selection_temperature: float = 0.1
    """Every few rounds comes one at a fraction of the temperature; then the worst nest goes."""

    least_size: float = 2
    size_exponent: float = 3.3
    most_size: float = 15
    """The Lévy distribution of the number of calls that a flight removes."""
    second_quay_share: float = 0.6
    skip_share: float = 0.2
    overtake_share: float = 0.65
    """Flights that remove one call, and the others from the time that it spends waiting."""
    focus_share: float = 0.8
    focus_width: float = 30
    """Flights that aim at a disturbed call, and the ranks over which they scatter."""

    push_time: float = 1.45
    """How much later the queue behind a flight may be pushed."""
    look_back: float = 1.15
    """How much earlier than the flight's own spell a call looks for a berth."""
    queue_saving_inserting: float = 0.15
    queue_saving_retiming: float = 0.3
    """How much of the queue's waiting cost a flight counts on saving, before it gives up."""

    overlap_share: float = 0.3
    overlap_length: float = 0.4
    overlap_crane_share: float = 0.06
    longest_chain: int = 3
    """After this many ejections, no call may overlap a neighbour."""

    same_cranes_share: float = 0.7
    fewer_cranes_share: float = 0.05
    offset_share: float = 0.35
    offset_length: float = 3.7

    crane_price: float = 0.16
    idle_price: float = 0.075
    align_price: float = 0.014
    duration_price: float = 0.055
