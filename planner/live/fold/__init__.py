"""From an event and a port's state to its next state."""
