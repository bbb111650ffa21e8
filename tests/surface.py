"""Lists what other programs can depend on, a fact a line. Run it to print the list."""

import asyncio
import inspect
import re
from importlib.metadata import distribution
from typing import get_args, get_type_hints
from unittest.mock import patch

import typer.main
from aiohttp import web
from prometheus_client.metrics import MetricWrapperBase

import consumer
import planner
from consumer import metrics
from consumer.cli import app
from consumer.files import plan_csv
from consumer.schemas.documents import documents
from consumer.service.health import Health
from consumer.service.web import Site
from consumer.settings import Settings
from consumer.topics import Topics


def commands():
    for name, command in {"": (top := typer.main.get_command(app)), **top.commands}.items():
        place = f"command berthwise {name}".strip()
        yield place
        for index, given in enumerate(command.params):
            names = given.opts if given.param_type_name == "option" else [f"argument {index + 1}"]
            yield from (f"{place} {one}" for one in names)
            words = get_args(get_type_hints(inspect.unwrap(command.callback)).get(given.name))
            yield from (f"{place} {names[0]} {word}" for word in words if isinstance(word, str))
        yield f"{place} needs {sum(given.required for given in command.params)} arguments"


def settings():
    for name, schema in (whole := Settings.model_json_schema())["properties"].items():
        yield from fields(f"setting BERTHWISE_{name.upper()}", schema, whole, is_input=True)


def routes():
    async def listen():
        site = Site("127.0.0.1:0", Settings(), Health(), asyncio.Event())
        with patch.object(web, "AppRunner", wraps=web.AppRunner) as runner:
            async with site.listening():
                return list(runner.call_args.args[0].router.routes())

    for route in asyncio.run(listen()):
        if not route.resource.canonical.startswith("/board/"):
            yield f"route {route.method} {route.resource.canonical}"


def measures():
    for metric in vars(metrics).values():
        if isinstance(metric, MetricWrapperBase):
            yield f"metric {metric._type} {metric._name}"
            yield from (f"metric {metric._name} label {label}" for label in metric._labelnames)


def topics():
    yield from (f"topic {name}" for name in Topics.under("PREFIX"))
    for name, channel in documents()["asyncapi"]["channels"].items():
        headers = channel["messages"]["record"].get("headers", {}).get("properties", ())
        yield from (f"topic {name} header {header}" for header in headers)


def messages():
    for name in ("problem", "event", "plan", "assignment"):
        schema = documents()[name]
        yield from fields(f"field {name}", schema, schema, is_input=name in ("problem", "event"))
    port = {"id": "P", "timezone": "UTC", "quays": [{"id": "Q", "length_m": 1}]}
    table = plan_csv(planner.Plan(assignments=()), planner.Problem(port=port).port)
    for index, column in enumerate(table.decode("utf-8-sig").strip().split(",")):
        yield f"csv column {index + 1} {column}"


def fields(place, schema, whole, *, is_input):
    """What is read must stay optional if it was, and what is always written must stay so."""
    yield place
    if "$ref" in schema:
        schema = whole["$defs"][schema["$ref"].rpartition("/")[2]]
    properties, required = schema.get("properties", {}), schema.get("required", ())
    if kind := properties.get("type", {}).get("const"):
        place = f"{place}({kind})"
    yield from (f"{place} = {value}" for value in schema.get("enum", ()))
    for part in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items")):
        if isinstance(part, dict):
            yield from fields(place, part, whole, is_input=is_input)
    for name, part in properties.items():
        yield from fields(f"{place}.{name}", part, whole, is_input=is_input)
        if is_input != (name in required):
            yield f"{place}.{name} is {'optional' if is_input else 'always given'}"


def entry_points():
    for point in distribution("berthwise").entry_points:
        point.load()
        yield f"entry point {point.group} {point.name}"


def public_names():
    for package in (planner, consumer):
        for name in package.__all__:
            place, thing = f"name {package.__name__}.{name}", getattr(package, name)
            yield from arguments(place, thing)
            for owner in getattr(thing, "__mro__", ()):
                if re.match(r"(planner|consumer)\.", owner.__module__):
                    for member in vars(owner):
                        if not member.startswith(("_", "model_")):
                            yield from arguments(f"{place}.{member}", getattr(thing, member))


def arguments(place, thing):
    yield place
    if not callable(thing):
        return
    parameters = inspect.signature(thing).parameters.values()
    for index, given in enumerate(parameters):
        yield f"{place}({given.name})"
        if given.kind == given.POSITIONAL_OR_KEYWORD:
            yield f"{place}({given.name}) is argument {index + 1}"
        if given.default is not given.empty:
            yield f"{place}({given.name}) is optional"
    yield f"{place} needs {sum(given.default is given.empty for given in parameters)} arguments"


def surface():
    parts = commands, settings, routes, measures, topics, messages, entry_points, public_names
    return {line for part in parts for line in part()}


if __name__ == "__main__":
    with patch("consumer.service.web.log"):
        print(*sorted(surface()), sep="\n")
