"""Runs the service as real processes, and talks to it through librdkafka, an unrelated client."""

import json
import os
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import count
from pathlib import Path
from uuid import uuid4

from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewPartitions, NewTopic

from consumer.topics import Topics, partition_of
from tests.consumer.service.processes import PATIENCE_S, Service, fork, wait_for

BASE = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) + timedelta(days=2)
RUN = "from consumer.cli import main; main()"
IMPATIENT = """
from consumer.kafka import clients
from consumer.service import health, instance, shard
clients.DEADLINE_S, health.STUCK_S, shard.WATCH_S, instance._POLLS_A_LOOK = 5, 4, 0.2, 1
"""
_CLIENT = {
    "log_level": 0,
    "error_cb": lambda _: None,
    # So that the test's own clients are not what waits for a broker that is silent or cut off.
    "topic.metadata.refresh.interval.ms": 1000,
    "reconnect.backoff.max.ms": 500,
    "socket.timeout.ms": 5000,
}


def at(hours):
    """A time that stays in the future throughout a test, as the service writes it."""
    return (BASE + timedelta(minutes=round(hours * 60))).strftime("%Y-%m-%dT%H:%M:%SZ")


def call(name, hours=0, /, **fields):
    return {
        "id": name,
        "length_m": 200,
        "eta": at(hours),
        "quay": "A",
        "handling_min": 240,
    } | fields


def port(name="ONE", calls=3, **fields):
    """A synthetic port with room to spare, whose calls are V0, V1 and so on."""
    return {
        "port": {"id": name, "timezone": "UTC", "quays": [{"id": "A", "length_m": 1000}]} | fields,
        "calls": [call(f"V{number}", number) for number in range(calls)],
    }


def eta(name, hours, port="ONE", **fields):
    return {"type": "eta", "port": port, "call": name, "eta": at(hours)} | fields


def ports_in_shards(shards, of):
    """A port id for each entry of `shards`, in that shard."""
    names = (f"P{number}" for number in count())
    return [next(name for name in names if partition_of(name, of) == shard) for shard in shards]


def etas(plan):
    return {row["call"]: row["eta"] for row in plan["assignments"]}


class Latin1(str):
    """A header's name that aiokafka's pure-Python builder writes in Latin-1, as C code might."""

    def encode(self, *_):
        return super().encode("latin-1")


class Reader:
    """All the committed records of a topic so far."""

    def __init__(self, deployment, topic, isolation="read_committed"):
        partitions = wait_for(lambda: deployment.partitions(topic), f"topic {topic}")
        settings = {
            "group.id": "reader",
            "enable.auto.commit": False,
            "isolation.level": isolation,
            "fetch.wait.max.ms": 50,
        }
        self.consumer = Consumer(deployment.client | settings)
        self._partitions = [TopicPartition(topic, n, OFFSET_BEGINNING) for n in range(partitions)]
        self.consumer.assign(self._partitions)
        self._records = []

    def records(self):
        while batch := self.consumer.consume(1000, 0):
            self._records += [record for record in batch if not record.error()]
        return self._records

    def to_end(self):
        """Those too that were committed but had not reached us yet."""
        for partition in self._partitions:
            start, end = self.consumer.get_watermark_offsets(partition, PATIENCE_S)

            def is_there(partition=partition, end=end):
                self.records()
                return self.consumer.position([partition])[0].offset >= end

            if end > start:
                wait_for(is_there, f"the end of {partition}")
        return self._records


class Deployment(ExitStack):
    """Port files and a topic prefix of its own on one broker. Closing it ends its processes."""

    def __init__(self, bootstrap, folder, problems=None, **settings):
        super().__init__()
        self.client = {"bootstrap.servers": bootstrap} | _CLIENT
        self.folder = Path(folder) / f"t{uuid4().hex[:10]}"
        self.ports = self.folder / "ports"
        self.ports.mkdir(parents=True)
        self.settings = {
            "bootstrap": bootstrap,
            "topic_prefix": self.folder.name,
            "partitions": 2,
            "seconds": 0.01,
            "improve_share": 0,
            "http": "127.0.0.1:0",
        } | settings
        self.topics = Topics.under(self.settings["topic_prefix"])
        self.services = []
        self._readers = {}
        self._plans = []
        for problem in problems or [port()]:
            self.write_port(problem)

    def write_port(self, problem):
        (self.ports / f"{problem['port']['id']}.json").write_text(json.dumps(problem))

    def environment(self, **settings):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("BERTHWISE_")}
        given = (self.settings | settings).items()
        return inherited | {f"BERTHWISE_{k.upper()}": str(v) for k, v in given if v is not None}

    def start(self, *arguments, prelude="", program=RUN, launch=fork, **settings):
        """Start `berthwise run`. `prelude` is Python that runs first, to put a fault into it."""
        log = self.folder / f"service-{len(self.services)}.log"
        arguments = [str(argument) for argument in ("run", self.ports, *arguments)]
        process = launch(f"{prelude}\n{program}", arguments, self.environment(**settings), log)
        service = Service(process, log)
        self.services.append(service)
        self.callback(service.kill)
        return service

    @cached_property
    def admin(self):
        return AdminClient(self.client)

    @cached_property
    def producer(self):
        return self.new_producer()

    def new_producer(self, **options):
        defaults = {"enable.idempotence": True, "linger.ms": 0, "message.max.bytes": 2**25}
        return Producer(self.client | defaults | options)

    def partitions(self, topic):
        found = self.admin.list_topics(timeout=PATIENCE_S).topics.get(topic)
        return len(found.partitions) if found else 0

    def create_topic(self, topic, partitions=2, config=None):
        made = self.admin.create_topics([NewTopic(topic, partitions, 1, config=config or {})])
        made[topic].result()
        wait_for(lambda: self.partitions(topic) == partitions)

    def delete_topic(self, topic):
        self.admin.delete_topics([topic])[topic].result()
        wait_for(lambda: not self.partitions(topic))
        self.producer = self.new_producer()

    def expire(self, topic, before):
        """As retention would, in the first partition."""
        for done in self.admin.delete_records([TopicPartition(topic, 0, before)]).values():
            done.result()

    def grow_topic(self, topic, partitions):
        self.admin.create_partitions([NewPartitions(topic, partitions)])[topic].result()
        wait_for(lambda: self.partitions(topic) == partitions)

    def send(self, *events, topic=None, producer=None, **options):
        """Produce events, or raw bytes, and wait until the broker has them."""
        topic, failures = topic or self.topics.events, []
        producer = self.producer if producer is None else producer
        wait_for(lambda: self.partitions(topic), f"topic {topic}")
        for event in events:
            value = json.dumps(event) if isinstance(event, dict) else event
            producer.produce(topic, value, on_delivery=lambda e, _: failures.append(e), **options)
        assert producer.flush(PATIENCE_S) == 0
        assert not any(failures), failures

    def reader(self, topic, isolation="read_committed"):
        if (topic, isolation) not in self._readers:
            self._readers[topic, isolation] = self.new_reader(topic, isolation)
        return self._readers[topic, isolation]

    def new_reader(self, topic, isolation="read_committed"):
        reader = Reader(self, topic, isolation)
        self.callback(reader.consumer.close)
        return reader

    def plans(self, port="ONE"):
        records = self.reader(self.topics.plans).records()
        self._plans += [json.loads(record.value()) for record in records[len(self._plans) :]]
        return [plan for plan in self._plans if plan["port"] == port]

    def wait_plan(self, condition=lambda plan: True, port="ONE"):
        """Wait until the port's newest plan meets the condition."""

        def newest():
            plans = self.plans(port)
            return plans and condition(plans[-1]) and plans[-1]

        return wait_for(newest, f"a plan of {port}")

    def wait_eta(self, name, hours, port="ONE"):
        return self.wait_plan(lambda plan: etas(plan).get(name) == at(hours), port)

    def move(self, name, hours, port="ONE", **options):
        """Send an ETA, and return the plan that has it."""
        self.send(eta(name, hours, port), **options)
        return self.wait_eta(name, hours, port)

    def wait_rejected(self, count=1):
        reader = self.reader(self.topics.rejected)
        wait_for(lambda: len(reader.records()) >= count, f"{count} rejected records")
        return reader.records()

    def faults(self):
        """How the plans and assignments topics break the guarantee. Ask when the ports are idle."""
        ports = {record.key().decode() for record in self.reader(self.topics.plans).to_end()}
        updates = self.reader(self.topics.assignments).to_end()
        return [fault for name in ports for fault in _faults(name, self.plans(name), updates)]


def _faults(port, plans, records):
    if (revisions := [plan["revision"] for plan in plans]) != list(range(1, len(plans) + 1)):
        yield f"{port} has revisions {revisions}"
    causes = [cause for plan in plans for cause in plan.get("caused_by", ())]
    if len(causes) != len(set(causes)):
        yield f"{port} planned an event twice"
    newest, seen = {}, set()
    for record in records:
        name, _, call = record.key().decode().partition("/")
        if name == port:
            newest[call] = update = record.value() and json.loads(record.value())
            if update and (call, update["revision"]) in seen:
                yield f"{port}/{call} has revision {update['revision']} twice"
            seen.add((call, update and update["revision"]))
    rows = {row["call"]: row for row in (*plans[-1]["assignments"], *plans[-1]["unplaced"])}
    for call in newest.keys() | rows.keys():
        if _berth(newest.get(call)) != _berth(rows.get(call)):
            yield f"{port}/{call} is {newest.get(call)}, but in the plan {rows.get(call)}"


def _berth(row):
    return row and [
        row.get(key) for key in ("call", "quay", "position_m", "start", "end", "cranes")
    ]
