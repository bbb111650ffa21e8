"""Port Call 2.0's forecasts of the boxes to be moved."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

Count = Annotated[int, Field(ge=0, strict=True)]


class _Shape(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel)


class _BySize(_Shape):
    total_units: Count = 0
    size20_units: Count = 0
    size40_units: Count = 0
    size45_units: Count = 0

    @property
    def boxes(self) -> int:
        """A total and its breakdown count the same boxes."""
        return self.total_units or self.size20_units + self.size40_units + self.size45_units


class _ByType(_Shape):
    total_units: _BySize = _BySize()
    laden_units: _BySize = _BySize()
    empty_units: _BySize = _BySize()
    plugged_reefer_units: _BySize = _BySize()
    out_of_gauge_units: _BySize = _BySize()

    @property
    def boxes(self) -> int:
        types = self.laden_units, self.empty_units, self.plugged_reefer_units
        return self.total_units.boxes or sum(
            count.boxes for count in (*types, self.out_of_gauge_units)
        )


class Forecast(_Shape):
    load_units: _ByType = _ByType()
    discharge_units: _ByType = _ByType()
    restow_units: _BySize = _BySize()

    @property
    def boxes(self) -> int:
        return self.load_units.boxes + self.discharge_units.boxes + self.restow_units.boxes


def moves_in(forecasts: Sequence[Forecast]) -> int:
    """Each carrier on board has its own forecast."""
    if not any(forecast.model_fields_set for forecast in forecasts):
        raise ValueError("movesForecasts counts nothing; add loadUnits or dischargeUnits")
    return sum(forecast.boxes for forecast in forecasts)
