"""UN/EDIFACT schedules and berth requests."""
