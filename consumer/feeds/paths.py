"""Reads flat models out of the nested JSON that others publish."""

from typing import Any

from pydantic import AliasChoices, AliasGenerator, AliasPath, ConfigDict

from planner.model.strict_json import refuse_repeats


def found_at(**places: str) -> ConfigDict:
    """Each field is read from the first of its dotted paths that is present."""

    def alias(field: str) -> AliasChoices:
        paths = places.get(field, f"({field})").split()
        return AliasChoices(*(AliasPath(*path.split(".")) for path in paths))

    return ConfigDict(
        alias_generator=AliasGenerator(validation_alias=alias), coerce_numbers_to_str=True
    )


def stated(value: Any) -> Any:
    """Senders write null or "" for a field that they mean to leave out."""
    if isinstance(value, dict):
        refuse_repeats(value)
        return {key: stated(item) for key, item in value.items() if item not in (None, "")}
    return [stated(item) for item in value] if isinstance(value, list) else value
