"""JSON Schemas of our messages, generated from the models that read and write them."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any, Literal

from pydantic import BaseModel, Field, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from consumer.schemas.asyncapi import describe_service
from planner.live.events.shapes import Event
from planner.model import Assignment, Plan, Problem, Unplaced
from planner.model.plan import Published

Json = dict[str, Any]


class _OfRevision(Published):
    format: Literal[1] = Field(alias="schema")
    port: str
    revision: int
    reason: str
    """Why it changed, or why it is unplaced."""


class PlacedCall(_OfRevision, Assignment):
    """A call's stay, as of the revision that last changed it."""


class UnplacedCall(_OfRevision, Unplaced):
    """A call that has no berth."""

    status: Literal["unplaced"]


class _Accepted(GenerateJsonSchema):
    """For what we read. The result is valid both as draft 2020-12 and as AsyncAPI's draft 7."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        if schema.get("default") is None or isinstance(schema["default"], BaseModel):
            return self.generate_inner(schema["schema"])
        return super().default_schema(schema)

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        found = super().tuple_schema(schema)
        if pair := found.pop("prefixItems", None):
            found["items"] = pair[0]
        return found

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        found = super().function_before_schema(schema)
        # Lengths and minutes may have fractions, which are rounded up.
        rounds = schema["function"]["function"].__name__ == "_round_up"
        return found | {"type": "number"} if rounds else found

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        found = super().model_schema(schema)
        for name, text in _field_notes(schema["cls"]).items():
            field = found["properties"][schema["cls"].model_fields[name].alias or name]
            field["description"] = text
        for field in found["properties"].values():
            if "le" in field:  # pydantic's own name, for a limit added after a validator
                field["maximum"] = field.pop("le")
        if "type" in found["properties"]:  # an event's class knows its type, but a record must say
            found["required"] = ["type", *found["required"]]
        if "description" in found:
            found["description"] = " ".join(found["description"].split())
        return found


class _Published(_Accepted):
    """For what we write, which has no nulls but `bound`, and to which releases may add fields."""

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        found = super().model_schema(schema)
        found.pop("additionalProperties", None)
        if "bound" in found["properties"]:
            found["properties"]["bound"]["type"] = ["number", "null"]
        return found


def _field_notes(model: type[BaseModel]) -> dict[str, str]:
    """The docstrings under fields. Pydantic can read them too, but then at every start-up."""
    notes = {}
    for cls in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        for pair in pairwise(_classes(cls.__module__)[cls.__name__].body):
            match pair:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    notes[name] = " ".join(text.split())
    return {name: text for name, text in notes.items() if name in model.model_fields}


@cache
def _classes(module: str) -> dict[str, ast.ClassDef]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}


_SHAPES: dict[str, tuple[Any, type[GenerateJsonSchema], str]] = {
    "event": (Event, _Accepted, "One record of the events topic."),
    "plan": (Plan, _Published, "One record of the plans topic, or what `solve --json` prints."),
    "assignment": (PlacedCall | UnplacedCall, _Published, "One record of the assignments topic."),
    "problem": (Problem, _Accepted, "A port, with any calls, closures and outages."),
}


def _schema(name: str, references: str) -> Json:
    shape, generator, description = _SHAPES[name]
    found = TypeAdapter(shape).json_schema(ref_template=references, schema_generator=generator)
    return found | {"title": f"Berthwise {name}", "description": description}


def documents() -> dict[str, Json]:
    """Each JSON Schema by its name, and the AsyncAPI document."""
    found = {
        name: {"$schema": GenerateJsonSchema.schema_dialect, **_schema(name, "#/$defs/{model}")}
        for name in _SHAPES
    }
    components = {}
    for name in ("event", "plan", "assignment"):
        components[name] = _schema(name, f"#/components/schemas/{name}.{{model}}")
        for model, schema in components[name].pop("$defs").items():
            components[f"{name}.{model}"] = schema
    return found | {"asyncapi": describe_service(components)}
