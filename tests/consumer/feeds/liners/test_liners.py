"""However a liner schedule is sent, the calls that result are the generator's."""

from functools import partial
from random import Random

import pytest

import planner
from consumer.feeds import Reader
from planner.live import LivePort
from tests.consumer.feeds.liners.schedules import DAY, START, generate
from tests.consumer.feeds.liners.senders import OURS, SENDERS, Jit, Transponder
from tests.consumer.feeds.messages import as_bytes, port_data

DEFAULTS = {"quay": "East", "length_m": 120, "handling_min": 300}
SEARCH = partial(planner.solve, iterations=1, solver="csa", threads=1)


class Port:
    """Hears the news, and checks after each piece that it has the calls that it should."""

    def __init__(self, *, plans=False):
        port = port_data(terminals=[OURS], defaults=DEFAULTS)
        port["live"] = {"forget_after_h": 24 * 100}
        self.problem = planner.Problem.model_validate({"port": port, "now": START})
        self.live, self.plans, self.stored = LivePort(self.problem), plans, {}
        self.readers = {name: Reader(name, [self.live.port]) for name in ("dcsa", "edifact", "ais")}
        self.voyages, self.heard_of = {}, set()

    def hear(self, sender, news):
        for message in sender.tell(news):
            reading = self.readers[sender.format].read(
                as_bytes(message), (), round(news.at.timestamp() * 1000)
            )
            assert reading.rejected == []
            for event in reading.events:
                outcome = self.live.apply(event, now=news.at)
                assert outcome.status != "rejected", (outcome, event)
                self.heard_of.update(outcome.calls)
        self.voyages[news.voyage.key] = news.voyage
        if self.plans:
            self.live.replan(news.at, SEARCH)
            stored = self.stored | self.live.take_changes()
            self.stored = {key: value for key, value in stored.items() if value}
            self.live = LivePort.restore(self.problem, self.stored)
        assert self.has() == self.should_have(), (type(sender).__name__, news)
        assert (self.live.take_rejected(), self.live.waiting()) == ([], [])

    def has(self):
        records = (self.live._state.calls[name] for name in self.heard_of)
        calls = {one.id: (one, self.live.call(one.id)) for one in records if not one.is_cancelled}
        # Lines here share voyage numbers on purpose, which may rightly raise a doubt.
        doubts = [doubt for name in calls for doubt in self.live.doubts(name)]
        assert [doubt for doubt in doubts if "voyage" not in doubt] == []
        return sorted(
            (
                call.name.upper(),
                call.eta,
                call.etd,
                "departed" if record.departed else "berthed" if record.berthed else "due",
            )
            for record, call in calls.values()
        )

    def should_have(self):
        return sorted(
            (voyage.ship.name, call.eta, call.etd, call.status)
            for voyage in self.voyages.values()
            for call in voyage.calls
            if call.is_ours
        )

    def check_shifts(self):
        """Where the port numbers its visits, every format tells which two berths are one visit."""
        calls = [self.live.call(name) for name in self.heard_of]
        calls = [call for call in calls if not self.live._state.calls[call.id].is_cancelled]
        by_time = {(call.name.upper(), call.eta): call for call in calls}
        for voyage in self.voyages.values():
            ours = [call for call in voyage.calls if call.is_ours]
            if voyage.has_references and len(ours) == 2:
                first, second = (by_time[voyage.ship.name, call.eta] for call in ours)
                is_shift = ours[0].visit == ours[1].visit
                assert (first.after, second.after) == (None, first.id if is_shift else None), voyage


def send_in_one_format(kind, seed, port):
    random = Random(seed)
    sender, omitter = kind(random), Jit(random)
    for news in generate(seed):
        if news.what == "omitted" and not sender.can_omit:
            # Track & Trace has no word for it, so the carrier's JIT feed tells of that voyage.
            port.hear(omitter, restated(news))
            port.hear(omitter, news)
        else:
            port.hear(sender, news)
    port.check_shifts()


def send_in_a_mix(seed, port):
    random = Random(seed)
    senders, crew, told = [kind(random) for kind in SENDERS], Transponder(random), {}
    for news in generate(seed):
        voyage, known_to = news.voyage, told.setdefault(news.voyage.key, [])
        sender = random.choice([one for one in senders if one.can_omit or news.what != "omitted"])
        # A sender may open with a lone call's new time, unless that is so early as to be the
        # ship's last visit. It withdraws only what it has sent.
        is_early = news.before.calls[0].eta - voyage.calls[0].eta > DAY
        is_lone = len(voyage.calls) == 1 and not is_early
        is_plain = news.what == "announced" or (news.what == "delayed" and is_lone)
        if sender not in known_to and not is_plain and news.at < voyage.calls[0].eta:
            port.hear(sender, restated(news))
        elif sender not in known_to and not is_plain:
            sender = random.choice(known_to)
        port.hear(sender, news)
        if news.what == "swapped":
            known_to.clear()
        known_to.append(sender)
        if news.what == "delayed" and news.calls[0].eta - news.at < 3 * DAY:
            port.hear(crew, news)
    port.check_shifts()


def restated(news):
    """The voyage as it stood just before the news."""
    due = tuple(call for call in news.before.calls if call.status == "due")
    return type(news)(news.at - DAY / 24, "announced", news.before, news.before, due)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", SENDERS)
def test_in_each_format(kind, seed):
    send_in_one_format(kind, seed, Port())


# The last few revive a cancelled call, or swap two, with a matcher that is only nearly right.
@pytest.mark.parametrize("seed", [*range(12), 1037, 1055, 1061, 1087, 2042])
def test_in_a_mix(seed):
    send_in_a_mix(seed, Port())


def test_with_plans_made_and_a_restart_after_each_message():
    send_in_a_mix(20, Port(plans=True))


def test_the_schedules_have_every_kind_of_news_and_of_voyage():
    news = generate(0)
    kinds = {"announced", "delayed", "swapped", "omitted", "moved", "berthed", "departed"}
    shapes = {(len(n.voyage.calls), len({call.visit for call in n.voyage.calls})) for n in news}
    assert ({one.what for one in news}, shapes) == (kinds, {(1, 1), (2, 1), (2, 2)})
