from aiokafka import TopicPartition
from hypothesis import given, settings
from hypothesis import strategies as st

from consumer.service.ledger import Checkpoint, Ledger

INPUTS = TopicPartition("events", 0), TopicPartition("routed", 0)
PORTS = "A", "B", "C"

steps = st.lists(
    st.one_of(
        st.tuples(st.just("read"), st.sampled_from(INPUTS), st.integers(1, 4)),
        st.tuples(st.sampled_from(["take", "commit"]), st.sampled_from(PORTS)),
        st.tuples(st.sampled_from(["commit-outbox", "crash"])),
    ),
    max_size=60,
)
logs = st.lists(st.sets(st.sampled_from([*PORTS, "outbox"])), max_size=15)


class Model:
    """A shard whose records each have something for some ports, or for the outbox."""

    def __init__(self, logs):
        self.logs = dict(zip(INPUTS, logs, strict=True))
        self.saved = Checkpoint().to_bytes()
        self.committed = []
        self.crash()

    def crash(self):
        self.ledger = Ledger(Checkpoint.load(self.saved), PORTS, INPUTS)
        self.position = dict(self.ledger.start)
        self.inbox, self.taken, self.outbox = {}, {}, []

    def read(self, partition, count):
        first, delivered = self.position[partition], set()
        for offset, targets in list(enumerate(self.logs[partition]))[first : first + count]:
            self.position[partition] = offset + 1
            if "outbox" in targets and self.ledger.restored.needs(*partition, offset):
                self.outbox.append((partition, offset, "outbox"))
            for port in targets - {"outbox"}:
                if self.ledger.restored.needs(*partition, offset, port):
                    self.inbox.setdefault(port, []).append((partition, offset, port))
                    delivered.add(port)
        self.ledger.advance(self.position, delivered)

    def take(self, port):
        self.taken.setdefault(port, []).extend(self.inbox.pop(port, []))
        self.ledger.take(port)

    def commit(self, port):
        self.ledger.settle(port)
        self.committed += self.taken.pop(port, []) + self.outbox
        self.outbox = []
        self.saved = self.ledger.checkpoint().to_bytes()


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.tuples(logs, logs), steps)
def test_everything_is_committed_once_in_any_order_of_work_and_crashes(logs, steps):
    model = Model(logs)
    finish = [("read", partition, 99) for partition in INPUTS]
    finish += [(step, port) for port in PORTS for step in ("take", "commit")]
    for step, *arguments in steps + finish:
        model.commit("") if step == "commit-outbox" else getattr(model, step)(*arguments)

    assert sorted(model.committed) == sorted(
        (partition, offset, target)
        for partition, log in model.logs.items()
        for offset, targets in enumerate(log)
        for target in targets
    )
    assert Checkpoint.load(model.saved).behind == {}


def test_a_port_at_work_holds_back_the_offsets_but_not_its_neighbour():
    events = INPUTS[0]
    ledger = Ledger(Checkpoint(read={"events:0": 10}), PORTS, [events])
    ledger.advance({events: 20}, ["A", "B"])
    ledger.take("A")
    ledger.take("B")
    ledger.settle("B")

    checkpoint = ledger.checkpoint()
    assert checkpoint.resume_at([events]) == {events: 10}
    assert checkpoint.needs(*events, 15, "A")
    assert not checkpoint.needs(*events, 15, "B")


def test_a_port_that_is_no_longer_served_holds_nothing_back():
    saved = Checkpoint(read={"events:0": 10}, behind={"GONE": {"events:0": 2}})
    assert Ledger(saved, PORTS, INPUTS[:1]).start == {INPUTS[0]: 10}


def test_offsets_hold_only_in_the_topic_that_they_were_read_from():
    marks = {"events:0": 10, "routed:0": 4}
    ids = {"events": "old", "routed": "same"}
    saved = Checkpoint(read=marks, behind={"A": marks | {"events:0": 8}}, topic_ids=ids)
    checkpoint = Ledger(saved.on(ids | {"events": "new"}), PORTS, INPUTS).checkpoint()

    assert checkpoint.resume_at(INPUTS) == {INPUTS[0]: 0, INPUTS[1]: 4}
    assert checkpoint.needs("events", 0, 0, "A")
    assert checkpoint.topic_ids == {"events": "new", "routed": "same"}


def test_offsets_stored_with_no_topic_ids_are_trusted_once():
    checkpoint = Checkpoint.load(b'{"format":1,"read":{"events:0":10},"behind":{}}')
    adopted = checkpoint.on({"events": "first"})

    assert adopted.read == {"events:0": 10}
    assert adopted.on({"events": "second"}).read == {}


def test_records_of_a_topic_made_anew_are_new():
    events = INPUTS[0]
    ledger = Ledger(Checkpoint(read={"events:0": 10}), PORTS, [events])
    ledger.advance({events: 0})

    assert ledger.restored.needs(*events, 0, "A")
    assert ledger.checkpoint().resume_at([events]) == {events: 0}
