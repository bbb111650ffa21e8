"""What our own commands do to their process before they plan. The library leaves it alone."""

import gc
from collections.abc import Callable

from consumer.terminal import say


def warm_up(tell: Callable[[str], object] = say) -> None:
    """Load the solvers, and say so if that means the long first compile."""
    import planner.search

    if not planner.search.is_compiled():
        tell("Compiling the search: first run only, under a minute.")
    planner.warm_up()
    # Numba leaves a great many objects that never die. Left in the collector's care, each full
    # collection would walk them, and stall a solve for longer than a whole re-plan may take.
    gc.collect()
    gc.freeze()
