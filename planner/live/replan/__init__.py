"""From a port's state to its next revision."""
