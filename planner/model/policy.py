"""How a port is run as time passes: the `live` table of a port file."""

from typing import Annotated

from pydantic import Field

from planner.model.values import Amount, Margin, Record, left_out_if

Hours = Annotated[Amount, Field(le=24 * 366)]


class Policy(Record):
    assume_on_plan: bool = True
    """Take a call to be alongside once its planned start has passed, and gone after its end."""
    freeze_h: Hours = 2
    """A call due to start within this time keeps its turn, its berth and its cranes."""
    freeze_wait_h: Hours = 6
    """It gives up berth or cranes sooner than start this long after the time first promised."""
    max_delay_h: Hours = left_out_if(24)
    """A call that later arrivals have put back by this much keeps its turn. 0 turns this off."""
    no_show_h: Hours = left_out_if(12)
    """A ship that is silent for this long with its berth ready loses its turn. 0: never."""
    notice_min: Margin = left_out_if(0)
    """A start is not brought forward to less than this from now."""
    min_shift_min: Margin = left_out_if(0)
    """A start is not brought forward by less than this."""
    weigh_changes: bool = left_out_if(True)
    """Let a saving buy fewer changes, the further ahead the call is."""
    reassign_cranes: bool = left_out_if(True)
    """Give a ship alongside other cranes when one fails or comes free."""
    overstay_limit_h: Hours = 72
    """How long past its expected end a ship reported alongside holds its berth."""
    forget_after_h: Hours = 168
    """How long a finished call is remembered, so that late events still find it."""
    forget_assumed_after_h: Hours | None = None
    """The same for one that nobody reported gone: 720, or `forget_after_h` if that is set."""
    hold_h: Hours = 24
    """How long an event waits for its call to be announced."""
    max_held: Annotated[int, Field(ge=0, le=100_000)] = 1000
    max_calls: Annotated[int, Field(ge=1, le=100_000)] = 2000
    """Calls that are neither gone nor cancelled."""
    min_saving_percent: Annotated[Amount, Field(le=100)] = 1
    """What a change that no event set off must save, after change costs, to be published."""

    @property
    def unreported_h(self) -> float:
        if self.forget_assumed_after_h is not None:
            return self.forget_assumed_after_h
        return self.forget_after_h if "forget_after_h" in self.model_fields_set else 720
