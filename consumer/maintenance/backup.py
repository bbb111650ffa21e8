"""The file of `state export`: JSON that a person can mend."""

import json
import os
from base64 import b64decode, b64encode
from collections.abc import Collection, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, NonNegativeInt, field_validator

from consumer.errors import BadInput
from consumer.service.ledger import place
from planner import Plan
from planner.live import NewerState, StateError
from planner.live.state import store
from planner.model import Port, strict_json
from planner.model.errors import describe
from planner.model.values import suggestion

FORMAT = 1

Value = dict[str, Any] | str
"""A stored value: its JSON object, or else its bytes in Base64."""


def to_value(stored: bytes) -> Value:
    try:
        if isinstance(body := json.loads(stored), dict):
            return body
    except (ValueError, RecursionError):
        pass
    return b64encode(stored).decode()


def to_bytes(value: Value) -> bytes:
    if isinstance(value, str):
        return b64decode(value, validate=True)
    return json.dumps(value, separators=(",", ":")).encode()


def digest_of(records: Mapping[str, bytes]) -> str:
    return sha256(repr(sorted(records.items())).encode()).hexdigest()[:16]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Publication(_Strict):
    value: str
    headers: dict[str, str]


class NewestRevision(_Strict):
    """What a reader of the plans and assignments topics had, at the port's revision."""

    plan: Publication
    assignments: dict[str, Publication]
    """By call."""

    @field_validator("plan")
    @classmethod
    def _is_a_plan(cls, plan: Publication) -> Publication:
        try:
            Plan.model_validate_json(plan.value)
        except ValueError as error:
            raise ValueError(describe(error)) from None
        return plan


class PortCopy(_Strict):
    revision: NonNegativeInt
    """The last that it published, or 0 if that is not known."""
    digest: str
    """Of its records as they were exported. It shows whether the port has moved on since."""
    records: dict[Annotated[str, Field(min_length=1)], Value]
    published: NewestRevision | None = None

    @field_validator("records")
    @classmethod
    def _can_be_stored(cls, records: dict[str, Value]) -> dict[str, Value]:
        for key, value in records.items():
            try:
                to_bytes(value)
            except ValueError:
                raise ValueError(f"{key!r} is not Base64; write it as a JSON object") from None
        return records

    def check(self, port: str, file: Path) -> None:
        """Raise unless a service could go on from it. The port's file has no say in that."""
        stored = {key: to_bytes(value) for key, value in self.records.items()}
        try:
            state, _ = store.load(Port.model_construct(id=port, timezone="UTC", quays=()), stored)
        except NewerState as error:
            raise BadInput(f"{file}: {error}") from None
        except StateError as error:
            fault, _, _its_remedy = str(error).rpartition("; ")
            raise BadInput(
                f"{file}: {fault}; mend it in the file, or name the other ports with --port"
            ) from None
        if self.revision not in (0, state.revision):
            raise BadInput(
                f"{file}: the record 'port' of port {port} has revision {state.revision}, so "
                f"revisions would not count on; set it to {self.revision}"
            )


def _partition_name(name: str) -> str:
    try:
        place(name)
    except ValueError:
        raise ValueError(f"{name!r} names no partition; write TOPIC:NUMBER") from None
    return name


class Backup(_Strict):
    format: Literal[1]
    topic_prefix: str
    exported_at: str
    read: dict[Annotated[str, AfterValidator(_partition_name)], NonNegativeInt]
    """For each input partition, an offset before which every event has reached these ports."""
    topic_ids: dict[str, str]
    ports: dict[str, PortCopy]

    @classmethod
    def read_file(cls, path: Path) -> Self:
        try:
            raw = path.read_bytes()
            # Not as other text files are read: to compose its accents would change its keys.
            data = strict_json.load(raw.decode(json.detect_encoding(raw)))
            found = data.get("format") if isinstance(data, dict) and "ports" in data else None
            if found is None:
                raise BadInput(f"{path} holds no state; give a file that `state export` wrote")
            if isinstance(found, int) and found > FORMAT:
                raise BadInput(
                    f"{path} has format {found}, and this release reads up to {FORMAT}; import it "
                    "with the release that wrote it"
                )
            return cls.model_validate(data)
        except OSError as error:
            raise BadInput(f"cannot read {path}: {error.strerror}; check the name") from None
        except ValueError as error:
            raise BadInput(f"{path}: {describe(error)}; mend it, or export again") from None

    def write_file(self, path: Path) -> None:
        """Whole or not at all, since it may replace the last good backup."""
        partial = path.with_name(f".{path.name}.partial")
        try:
            with partial.open("w", encoding="ascii") as file:
                json.dump(self.model_dump(), file, indent=1)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise BadInput(f"cannot write {path}: {error.strerror}; name another file") from None


def chosen(ports: Collection[str], wanted: Collection[str], where: str) -> list[str]:
    """All of the ports, unless some are wanted."""
    for port in wanted:
        if port not in ports:
            raise BadInput(f"{where} has no port {port!r}; {suggestion(port, sorted(ports))}")
    return sorted(set(wanted or ports))
