"""One member of the consumer group: it runs the shards that it is given."""

import asyncio
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

import structlog

from consumer.errors import BadInput
from consumer.kafka.group import Displaced, Membership, open_group
from consumer.service.context import Context
from consumer.service.health import Health, ShardProgress
from consumer.service.shard import run_shard
from consumer.service.tasks import first_to_end, persist

log = structlog.get_logger()

_POLLS_A_LOOK = 10
"""How often to make sure that the cluster answers: a poll does not show it."""
_DISPLACEMENTS, _DISPLACEMENTS_S = 3, 120
"""So many in so long mean a twin. One may be a late request of our own predecessor."""


async def take_part(context: Context, health: Health, ready: asyncio.Event) -> None:
    """Runs until cancelled. If the group's client fails, it and every shard start anew."""
    displaced: list[float] = []

    async def be_member(beat: Callable[[], None]) -> None:
        try:
            async with open_group(context.settings) as group:
                await Instance(context, group, health, ready).run(beat)
        except Displaced:
            displaced.append(now := time.monotonic())
            if sum(now - at < _DISPLACEMENTS_S for at in displaced) < _DISPLACEMENTS:
                raise
            raise BadInput(
                f"another instance runs with BERTHWISE_INSTANCE_ID={context.settings.instance_id}; "
                "give each instance its own, or leave it unset"
            ) from None

    with health.watch("the group") as beat:
        await persist("the group", partial(be_member, beat))


class Instance:
    def __init__(
        self, context: Context, group: Membership, health: Health, ready: asyncio.Event
    ) -> None:
        self._context = context
        self._group = group
        self._health = health
        self._ready = ready
        self._owned: set[int] = set()
        self._changed = [asyncio.Event() for _ in range(context.layout.shards)]
        self._working: set[int] = set()
        self._is_member = False

    async def run(self, beat: Callable[[], None]) -> None:
        self._group.join(self._assign)
        try:
            await first_to_end(self._poll(beat), *map(self._tend, range(len(self._changed))))
        finally:
            self._group.stop_listening()
            self._ready.clear()

    async def _poll(self, beat: Callable[[], None]) -> None:
        while True:
            for _ in range(_POLLS_A_LOOK):
                await self._group.poll()
            await self._context.cluster.refresh()
            beat()

    def _assign(self, given: set[int]) -> None:
        shards = {shard for shard in given if shard < self._context.layout.shards}
        for shard in shards ^ self._owned:
            self._changed[shard].set()
        self._owned = shards
        self._is_member = self._group.settled.is_set()
        if self._is_member:
            log.info("shards assigned", shards=sorted(shards))
        self._show_readiness()

    async def _tend(self, shard: int) -> None:
        """Run the shard whenever it is ours."""
        changed = self._changed[shard]
        while True:
            await changed.wait()
            changed.clear()
            if shard in self._owned:
                await first_to_end(changed.wait(), self._own(shard))

    async def _own(self, shard: int) -> None:
        is_fresh = True

        async def attempt() -> None:
            nonlocal is_fresh
            try:
                # A failure may mean that another instance has the shard, before we have heard so.
                if not is_fresh:
                    await self._group.confirm(shard)
                is_fresh = False
                await run_shard(self._context, shard, progress, partial(self._mark, shard, True))
            except Exception:
                progress.failed()
                raise
            finally:
                self._mark(shard, False)

        with (
            self._health.watch(f"shard {shard}") as beat,
            closing(ShardProgress(shard, beat)) as progress,
        ):
            while True:
                await persist(f"shard {shard}", attempt)

    def _mark(self, shard: int, is_working: bool) -> None:
        (self._working.add if is_working else self._working.discard)(shard)
        self._show_readiness()

    def _show_readiness(self) -> None:
        if self._is_member and self._owned <= self._working:
            self._ready.set()
        else:
            self._ready.clear()
