"""A planner's routes: try events on a copy of a port, and apply them through the events topic."""
