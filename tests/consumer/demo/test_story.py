"""The demo's events, applied to a port with no broker between."""

import re
import shlex
import xml.etree.ElementTree as ET
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import pytest

import planner
from consumer.demo.narration import tell_event
from consumer.demo.story import demo_problem, story_after
from consumer.demo.traffic import Traffic
from planner.live import LivePort

ROOT = Path(__file__).parents[3]


class Harbour:
    def __init__(self, now, iterations):
        self.live, self.now = LivePort(demo_problem()), now
        self._solve = partial(planner.solve, iterations=iterations, solver="csa")
        self.hear()

    def hear(self, *events):
        for event in events:
            outcome = self.live.apply(event, timestamp=self.now, now=self.now)
            assert outcome.status == "applied", (event, outcome)
        if revision := self.live.replan(self.now, self._solve):
            self.plan = revision.plan
        return revision

    def tell_story(self):
        story = story_after(self.plan, self.live.port, self.now)
        # The demo waits for each of these ids, so each must cause a revision.
        assert story.opening[-1].id in self.hear(*story.opening).plan.caused_by
        plans = {}
        for event in story.later:
            self.now += timedelta(seconds=1)
            plans.setdefault(event.type, self.hear(event).plan)
            assert event.id in self.plan.caused_by
        return plans


def waiting(plan):
    return sum(row.waiting_h or 0 for row in plan.assignments)


@pytest.mark.parametrize("now", ["2027-03-27T20:00:00Z", "2031-10-25T23:59:58Z"])
def test_the_delay_ripples_the_breakdown_hurts_and_the_cancellation_helps(now):
    plans = Harbour(datetime.fromisoformat(now), 5000).tell_story()
    assert len(plans["eta"].changes) >= 3
    assert any("crane C1 is out" in change.reason for change in plans["outage"].changes)
    assert waiting(plans["cancelled"]) < waiting(plans["outage"]) > waiting(plans["eta"])
    assert not any(plan.unplaced for plan in plans.values())


def test_traffic_keeps_the_port_busy_for_days_and_the_story_can_then_start_afresh():
    harbour = Harbour(datetime(2027, 3, 1, 9, tzinfo=UTC), 100)
    first = harbour.tell_story()["cancelled"]
    traffic, kinds = Traffic(harbour.live.port, seed=1), set()
    for _ in range(100):
        harbour.now += timedelta(hours=1.5)
        harbour.hear()
        event = traffic.next_event(harbour.plan, harbour.now)
        assert "{" not in tell_event(event, harbour.plan, harbour.live.port.zone)
        harbour.hear(event)
        kinds.add(event.type)
        assert 10 < len(harbour.plan.assignments) < 40
    assert kinds == {"call", "eta", "departed", "outage"}

    for wait in (timedelta(seconds=5), timedelta(seconds=5), timedelta(hours=20)):
        harbour.now += wait
        harbour.hear()
        again = harbour.tell_story()["cancelled"]
        assert sorted(r.name for r in again.assignments) == sorted(
            r.name for r in first.assignments
        )


def test_the_documented_command_draws_a_picture_with_every_sign(berthwise, monkeypatch, tmp_path):
    page = (ROOT / "docs/board.md").read_text(encoding="utf-8")
    command = shlex.split(re.search(r"^berthwise (replay .*) docs/plan.svg$", page, re.M)[1])
    monkeypatch.chdir(ROOT)
    assert berthwise(*command, tmp_path / "plan.svg").code == 0
    for picture in (tmp_path / "plan.svg", ROOT / "docs/plan.svg"):
        [row] = ET.parse(picture).findall(".//*[@class='row']")
        signs = {sign for part in row.iter() for sign in part.get("class", "").split()}
        assert signs >= {
            "alongside",
            "alternative",
            "pin",
            "wait",
            "late",
            "ghost",
            "outage",
            "now",
        }
