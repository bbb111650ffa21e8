"""One shard while it is ours: take it over, read its input, and commit for its ports."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import structlog

from consumer import metrics
from consumer.errors import BadInput
from consumer.kafka.inputs import Inputs, Offsets, Polled, open_inputs
from consumer.kafka.stored import restore
from consumer.kafka.writer import Outgoing, Writer, open_writer
from consumer.service.context import Context
from consumer.service.health import ShardProgress
from consumer.service.ledger import Checkpoint, Ledger
from consumer.service.records import Summary, states_by_port
from consumer.service.router import Router
from consumer.service.tasks import first_to_end
from consumer.service.threads import in_thread
from consumer.service.worker import PortWorker
from planner import Problem
from planner.live import NewerState, StateError

log = structlog.get_logger()

WATCH_S = 2.0
STALLED_S = 30.0
IDLE_COMMIT_S = 15.0
"""Only a commit shows that the shard can still write, and that no command has changed its state."""
_MOST_WAITING = 4 * 2**20
"""Roughly in bytes: with this much in its ports' inboxes, a shard stops reading."""


async def run_shard(
    context: Context, number: int, progress: ShardProgress, on_ready: Callable[[], None]
) -> None:
    """Returns when its duty changes. After any error, run it anew."""
    settings = context.settings
    # In this order: the new writer fences the last owner, and only then is the state final.
    async with open_writer(settings, number) as writer:
        stored = await restore(settings, writer, context.state_partition(number), progress.busy)
        shard = await in_thread(partial(Shard, context, number, writer, stored))
        ledger = shard.ledger
        async with open_inputs(settings, context.cluster, ledger.start, ledger.new) as inputs:
            metrics.takeovers.inc()
            log.info("shard taken over", shard=number, ports=len(shard.workers))
            on_ready()
            await shard.run(inputs, progress)


class Shard:
    def __init__(
        self, context: Context, number: int, writer: Writer, stored: dict[bytes, bytes]
    ) -> None:
        self._context = context
        self._number = number
        self._writer = writer
        self._duty = problems, partitions, topic_ids = context.duty_of(number)
        self._port_ids = [problem.port.id for problem in problems]
        saved = Checkpoint.find(stored)
        for topic in saved.replaced(topic_ids):
            metrics.input_resets.labels(topic).inc()
            log.error(
                "input topic was made anew, or is another cluster's; reading it from the start",
                topic=topic,
                shard=number,
            )
        self._committed, self._committed_at = saved.on(topic_ids), -math.inf
        self.ledger = Ledger(self._committed, self._port_ids, partitions)
        self._router = Router(context, number, self.ledger.restored)
        self._outbox: list[Outgoing] = []
        self._committing = asyncio.Lock()
        self._has_room = asyncio.Event()
        self.workers: dict[str, PortWorker] = {}
        self._summaries: dict[str, Summary] = {}
        self._restore_ports(problems, stored)

    def _restore_ports(self, problems: list[Problem], stored: dict[bytes, bytes]) -> None:
        states = states_by_port(stored)
        for problem in problems:
            port = problem.port.id
            with suppress(KeyError, BadInput):
                self._summaries[port] = Summary.load(stored[Summary.key(port)])
            try:
                self.workers[port] = PortWorker(self._context, problem, states.get(port, {}), self)
            except NewerState as error:
                raise BadInput(str(error)) from None
            except Exception as error:
                # With no worker its events are never settled, so they wait in Kafka.
                is_bug = not isinstance(error, StateError)
                log.error("port halted", port=port, cause=str(error), exc_info=is_bug)

    async def run(self, inputs: Inputs, progress: ShardProgress) -> None:
        metrics.owned_ports.inc(len(self.workers))
        for port in self._port_ids:
            is_failing = port not in self.workers or port in self._context.resting_until
            metrics.failing.labels(port).set(is_failing)
        for port, summary in self._summaries.items():
            metrics.show_plan(port, summary.revision, summary.cost, summary.unplaced)
        try:
            workers = (worker.run() for worker in self.workers.values())
            await first_to_end(self._read(inputs), self._watch(inputs, progress), *workers)
        finally:
            metrics.owned_ports.dec(len(self.workers))
            metrics.disown(self._port_ids, inputs.partitions)

    def took(self, port: str) -> None:
        """A worker has emptied its inbox."""
        self.ledger.take(port)
        self._has_room.set()

    async def commit(
        self, port: str = "", outputs: Sequence[Outgoing] = (), state: Sequence[Outgoing] = ()
    ) -> None:
        """Commit what came of the events that a port took, with all that is routed or rejected."""
        async with self._committing:
            self.ledger.settle(port)
            outputs, self._outbox = [*self._outbox, *outputs], []
            checkpoint = self.ledger.checkpoint()
            is_recent = time.monotonic() < self._committed_at + IDLE_COMMIT_S
            if is_recent and not outputs and not state and checkpoint == self._committed:
                return
            last = [self._context.records.checkpoint(self._number, checkpoint)]
            offsets = checkpoint.resume_at(self.ledger.start)
            await self._writer.commit([outputs, state, last], offsets)
            self._committed, self._committed_at = checkpoint, time.monotonic()
        self._account_for(outputs)

    @property
    def _is_current(self) -> bool:
        return self._context.duty_of(self._number) == self._duty

    async def _read(self, inputs: Inputs) -> None:
        while True:
            while sum(worker.waiting for worker in self.workers.values()) > _MOST_WAITING:
                self._has_room.clear()
                await self._has_room.wait()
            polled = await inputs.poll()
            if not self._is_current:
                return
            await self._hand_out(polled)

    async def _hand_out(self, polled: Polled) -> None:
        records, position, more = polled
        if not records:
            self.ledger.advance(position)
            return
        batch = await in_thread(lambda: self._router.sort(records))
        # No await from here to the commit, or another one might pass these records by.
        self.ledger.advance(position, batch.deliveries)
        self._outbox += batch.outgoing
        for port, deliveries in batch.deliveries.items():
            if port in self.workers:
                self.workers[port].deliver(deliveries, more)
        for labels, count in batch.skipped.items():
            metrics.skipped.labels(*labels).inc(count)
        if self._outbox:
            await self.commit()

    async def _watch(self, inputs: Inputs, progress: ShardProgress) -> None:
        """aiokafka can go silent with no error, so compare our position with the broker's end."""
        patience = STALLED_S + 8 * self._context.settings.seconds
        at_takeover = self._done()
        while self._is_current:
            ends = await inputs.ends()
            await self.commit()  # Offsets that moved with nothing to show, as over skipped traffic.
            for partition, offset in self._committed.resume_at(ends).items():
                metrics.lag.labels(*partition).set(max(0, ends[partition] - offset))
            if (stalled := inputs.stalled_for(ends)) > patience:
                raise TimeoutError(f"records have waited unread for {stalled:.0f} s")
            too_early = time.monotonic() - patience
            if not stalled and all(it.busy_since > too_early for it in self.workers.values()):
                done = self._done()
                has_moved = done != at_takeover or all(done[at] >= ends[at] for at in ends)
                has_worked = all(worker.has_worked for worker in self.workers.values())
                (progress.made if has_moved and has_worked else progress.busy)()
            await asyncio.sleep(WATCH_S)

    def _done(self) -> Offsets:
        """How far the input is committed, leaving halted ports aside."""
        return self._committed.of_ports(self.workers).resume_at(self.ledger.start)

    def _account_for(self, committed: Sequence[Outgoing]) -> None:
        topics = self._context.settings.topics
        routed = (dict(it.headers)["topic"] for it in committed if it.topic == topics.routed)
        for topic, count in Counter(routed).items():
            metrics.routed.labels(topic.decode()).inc(count)
        for record in committed:
            if record.topic == topics.rejected:
                details = {name: value.decode() for name, value in record.headers}
                metrics.rejected.labels(details["topic"]).inc()
                log.warning("rejected", **details)
