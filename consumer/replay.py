"""Plays lines of events through a live port, and tells what happens."""

import statistics
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import planner
from consumer.errors import BadInput
from consumer.printer import print_lines, revision_lines
from consumer.terminal import one_line, say
from planner import Plan, Problem
from planner.live import BadEvent, LivePort, Origin, Outcome, Revision, parse_event
from planner.live.tally import Tally, Totals

_MOST_CHANGES_SHOWN = 5


class Replay:
    def __init__(
        self,
        problem: Problem,
        source: Path,
        *,
        seconds: float | None,
        iterations: int | None,
        seed: int,
        as_json: bool,
        audit: Path | None,
    ) -> None:
        self._live = LivePort(problem)
        self._tally = Tally(self._live)
        self._source, self._as_json, self._audit = source, as_json, audit
        self._seed = seed
        self._search = partial(planner.solve, seconds=seconds, iterations=iterations, explain=False)
        if seconds is None:
            # With no clock to end it, the MILP can spend seconds on each event of a busy port.
            self._search = partial(self._search, milp_calls=0)
        self._outcomes: Counter[str] = Counter()
        self._solve_times: list[float] = []
        self._printed: Plan | None = None

    def play(self, lines: Iterable[tuple[int, str]]) -> Revision:
        """Plan the port file, then each line in turn. Returns the last revision."""
        last = self._replan(())
        assert last is not None
        for number, text in lines:
            outcome = self._apply(number, text)
            last = self._replan(outcome.calls) or last
            for origin, reason in self._live.take_rejected():
                self._outcomes.update(held=-1, rejected=1)
                self._tell(origin.offset, "rejected", reason)
        for origin, reason in self._live.waiting():
            self._tell(origin.offset, "still held at the end", reason)
        self._sum_up()
        return last

    def _apply(self, number: int, text: str) -> Outcome:
        port = self._live.port
        try:
            event = parse_event(text, {port.id: port})
        except BadEvent as error:
            outcome = Outcome("rejected", str(error))
        else:
            outcome = self._live.apply(event, origin=Origin(b"", offset=number))
        self._outcomes[outcome.status] += 1
        if outcome.status != "applied":
            self._tell(number, outcome.status, outcome.reason)
        return outcome

    def _tell(self, number: int, status: str, reason: str) -> None:
        say(f"{self._source}, line {number}: {status}: {one_line(reason)}")

    def _solve(self, problem: Problem) -> Plan:
        # A new seed each time, or the search would try the same flights again and again.
        seed = (self._seed + len(self._solve_times)) % 2**32
        began = time.perf_counter()
        plan = self._search(problem, seed=seed)
        self._solve_times.append(time.perf_counter() - began)
        return plan

    def _replan(self, about: Iterable[str]) -> Revision | None:
        revision = self._live.replan(None, self._solve)
        if self._live.solver_error:
            say(f"The solver failed, so the last plan was repaired: {self._live.solver_error}")
        self._tally.add(revision, about)
        if revision:
            self._write_audit(revision)
            if self._as_json:
                print(revision.plan.to_json(), flush=True)
            else:
                print_lines(revision_lines(revision.plan, self._printed, _MOST_CHANGES_SHOWN))
            self._printed = revision.plan
        return revision

    def _write_audit(self, revision: Revision) -> None:
        if not self._audit:
            return
        for kind, record in (("problem", revision.problem), ("plan", revision.plan)):
            path = self._audit / f"{revision.plan.revision:06}.{kind}.json"
            try:
                self._audit.mkdir(parents=True, exist_ok=True)
                path.write_text(record.to_json() + "\n", encoding="utf-8")
            except OSError as error:
                remedy = "give --audit a folder that can be written to"
                raise BadInput(f"{error.filename or path}: {error.strerror}; {remedy}") from None

    def _sum_up(self) -> None:
        held = self._live.held_events
        self._outcomes.update(applied=self._outcomes["held"] - held)
        self._outcomes["held"] = held
        text = "\n".join(_summary(self._tally.summary(), self._outcomes, self._solve_times))
        if self._as_json:
            say(text)
        else:
            print(f"\n{text}")
        beyond = f"{self._live.revision + 1:06}"
        if self._audit and (self._audit / f"{beyond}.plan.json").exists():
            say(f"{self._audit}: the files from {beyond} on are from an earlier run")


def _summary(summary: Totals, outcomes: Counter[str], times: list[float]) -> Iterator[str]:
    cost = summary.cost
    terms = ", ".join(f"{name} {value:,.0f}" for name, value in cost if name != "total")
    statuses = ("applied", "ignored", "held", "rejected")
    rows = {
        "Events": ", ".join(f"{outcomes[status]} {status}" for status in statuses),
        "Revisions": summary.revisions,
        "Calls": f"{summary.served} served or planned, {summary.unplaced} unplaced",
        "Realised cost": f"{cost.total:,.0f} ({terms})",
        "Hours waited": f"{summary.hours_waited:,.1f}",
        "Late departures": summary.late_departures,
        "Ships moved": (
            f"{summary.ships_moved} (changes: {summary.berth_changes} of berth, "
            f"{summary.crane_changes} of cranes, {summary.start_changes} of start)"
        ),
        "Solve times": (
            f"median {1000 * statistics.median(times):.0f} ms, "
            f"longest {1000 * max(times):.0f} ms, of {len(times)}"
            if times
            else "none"
        ),
    }
    return (f"{label:<16} {value}" for label, value in rows.items())
