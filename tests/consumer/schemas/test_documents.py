import json
import re
from functools import partial, reduce

import pytest
from jsonschema import Draft7Validator, Draft202012Validator

import planner
from consumer.feeds.cloudevents import cloud_headers
from consumer.schemas.documents import documents
from consumer.topics import Topics
from planner.live import LivePort
from planner.live.events.shapes import EVENT_TYPES
from planner.model import Assignment, Plan
from planner.model.intake import Defaults, Intake
from tests.consumer.feeds.messages import DOCS, example, port_data, read

ALL = documents()
SHIP = {"length_m": 200.5, "eta": "2027-03-02T04:00Z", "quay": "East", "moves": 300}
PROBLEM = {"port": port_data(), "calls": [SHIP | {"id": "V1"}], "now": "2027-03-01T08:00Z"}


def faults(name, value):
    """By the JSON Schema, and by the same schema inside the AsyncAPI document."""
    inside = {"$ref": f"#/components/schemas/{name}", "components": ALL["asyncapi"]["components"]}
    validators = Draft202012Validator(ALL[name]), Draft7Validator(inside)
    return [not validator.is_valid(value) for validator in validators].count(True)


def test_the_committed_copy_is_current():
    committed = {path.stem: json.loads(path.read_text()) for path in (DOCS / "schemas").iterdir()}
    assert committed == ALL, "run: berthwise schema --to docs/schemas"


@pytest.mark.parametrize("name", ["event", "plan", "assignment", "problem"])
def test_each_is_a_sound_schema_that_can_refuse(name):
    Draft202012Validator.check_schema(ALL[name])
    assert not Draft202012Validator(ALL[name]).is_valid({})


def test_a_problem_fits():
    Draft202012Validator(ALL["problem"]).validate(PROBLEM)


@pytest.mark.parametrize(
    "change",
    [{"type": "arrived"}, {"type": None}, {"length_m": 0}, {"lenght_m": 9}, {"moves": 1.5}],
)
def test_the_event_schema_refuses_what_the_service_refuses(change):
    event = {"type": "call", "port": "CYLMS", "call": "V1"} | SHIP
    assert faults("event", event) == 0
    wrong = {name: value for name, value in (event | change).items() if value is not None}
    assert faults("event", wrong) == 2
    assert read("native", wrong).rejected


def test_the_manuals_events_and_all_that_follows_from_them_fit():
    live = LivePort(planner.Problem.model_validate(PROBLEM))
    too_long = {"type": "call", "port": "CYLMS", "call": "V9"} | SHIP | {"length_m": 999}
    statuses = set()
    for event in [*map(json.loads, example("messages.md", "jsonl").splitlines()), too_long]:
        assert faults("event", event) == 0
        (parsed,) = read("native", event).events
        assert live.apply(parsed, timestamp=parsed.issued_at).status == "applied"
        revision = live.replan(None, partial(planner.solve, iterations=0, solver="csa"))
        assert faults("plan", json.loads(revision.plan.to_json()) | {"added_later": 1}) == 0
        for update in revision.updates.values():
            record = json.loads(update.to_json())
            statuses.add(record["status"])
            assert faults("assignment", record) == 0
    assert statuses == {"planned", "unplaced"}


def test_the_asyncapi_document_names_our_topics_and_headers():
    document = ALL["asyncapi"]
    topics = Topics.under("{prefix}")
    addresses = {channel["address"] for channel in document["channels"].values()}
    assert addresses == {topics.events, topics.plans, topics.assignments, topics.rejected, None}
    kinds = {"plans": "plan", "assignments": "assignment", "requestedTimes": "requested-time"}
    for channel, kind in kinds.items():
        headers = cloud_headers(kind, "CYLMS", "1", planner.model.time_of(30_000_000))
        schema = document["channels"][channel]["messages"]["record"]["headers"]
        Draft7Validator(schema).validate({name: text.decode() for name, text in headers})


def test_every_reference_in_the_asyncapi_document_leads_somewhere():
    found = []
    json.loads(json.dumps(ALL["asyncapi"]), object_hook=lambda it: found.append(it.get("$ref")))
    references = set(filter(None, found))
    assert len(references) > 20
    for reference in references:
        assert reduce(dict.get, reference.split("/")[1:], ALL["asyncapi"])


PAGES = {model: ["messages", "finding-the-call"] for model in EVENT_TYPES.values()} | {
    EVENT_TYPES["call"]: ["messages", "finding-the-call", "port-setup", "quay-rules", "dcsa"],
    Plan: ["messages"],
    Assignment: ["messages"],
    Intake: ["feeds"],
    Defaults: ["call-lists"],
}


@pytest.mark.parametrize("model", PAGES)
def test_the_manual_names_every_field(model):
    manual = "".join((DOCS / f"{page}.md").read_text(encoding="utf-8") for page in PAGES[model])
    names = [field.alias or name for name, field in model.model_fields.items() if not field.exclude]
    assert [name for name in names if not re.search(rf"(`|\n){name}\b", manual)] == []


def test_the_command(berthwise, tmp_path):
    assert json.loads(berthwise("schema").out) == ALL
    assert json.loads(berthwise("schema", "plan").out) == ALL["plan"]
    assert berthwise("schema", "--to", tmp_path / "new").code == 0
    assert json.loads((tmp_path / "new" / "asyncapi.json").read_text()) == ALL["asyncapi"]
    refused = berthwise("schema", "plans")
    assert (refused.code, "did you mean 'plan'" in refused.err) == (2, True)
