"""Call lists, as ports have them."""

from consumer.files.calls.mapping import CallList
from consumer.files.calls.reader import read_calls, read_entries
from consumer.files.calls.uses import as_calls, as_events

__all__ = ["CallList", "as_calls", "as_events", "read_calls", "read_entries"]
