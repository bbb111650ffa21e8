"""What the board keeps of a port: its newest plan, still as bytes, and its recent changes."""

from typing import Any, NamedTuple

from pydantic import BaseModel

_MOST_REVISIONS = 20
_MOST_CHANGES = 30
"""Kept of one revision. With the above, this bounds what each of thousands of ports can hold."""


class _Head(BaseModel):
    """The little that is read on the service's event loop."""

    revision: int
    as_of: str | None = None
    changes: list[Any] = []


class RevisionChanges(NamedTuple):
    revision: int
    as_of: str | None
    changes: list[Any]
    """The first few, as published."""
    total: int


class Latest(NamedTuple):
    published: bytes
    revision: int
    history: tuple[RevisionChanges, ...]
    """Newest first."""


def updated(latest: Latest | None, published: bytes) -> Latest:
    """Raises ValueError if the bytes are not a plan."""
    head = _Head.model_validate_json(published)
    # A revision can come twice, or count from 1 again, where delivery is only at least once.
    history = [old for old in latest.history if old.revision < head.revision] if latest else []
    if head.changes:
        first = head.changes[:_MOST_CHANGES]
        history.insert(0, RevisionChanges(head.revision, head.as_of, first, len(head.changes)))
    return Latest(published, head.revision, tuple(history[:_MOST_REVISIONS]))
