"""The machine-readable description of our messages."""
