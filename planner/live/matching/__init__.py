"""Which call an event is about, and what is in doubt about that."""
