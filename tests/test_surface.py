"""Nothing that was released has gone. Additions need no edit to the list."""

from pathlib import Path

import planner
from consumer import metrics
from consumer.cli import app
from tests.surface import surface

RELEASED = set(Path(__file__).with_name("released-surface.txt").read_text().splitlines())


def test_all_that_was_released_is_still_there():
    assert sorted(RELEASED - surface()) == []


def test_a_loss_is_noticed(monkeypatch):
    monkeypatch.delattr(metrics, "takeovers")
    monkeypatch.setattr(app, "registered_commands", app.registered_commands[1:])
    monkeypatch.setattr(planner, "warm_up", lambda needed: None)
    monkeypatch.setattr(planner, "check", lambda plan, problem: None)
    assert RELEASED - surface() >= {
        "metric counter berthwise_takeovers",
        "command berthwise demo --serve",
        "name planner.warm_up needs 0 arguments",
        "name planner.check(plan) is argument 2",
    }
