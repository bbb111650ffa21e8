"""What the service counts, for Prometheus. docs/operations.md explains each."""

from collections.abc import Iterable

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.025, 0.05, 0.075, 0.1, 0.15, 0.25, 0.4, 0.6, 1, 2.5, 5, 15, 60, 300)

lag = Gauge("berthwise_lag_records", "Input records not yet dealt with.", ["topic", "partition"])
event_to_plan = Histogram(
    "berthwise_event_to_plan_seconds",
    "From the timestamp of the oldest record behind a plan to that plan's commit.",
    buckets=_SECONDS,
)
solve_seconds = Histogram("berthwise_solve_seconds", "Time for one re-plan.", buckets=_SECONDS)
events = Counter("berthwise_events", "Events taken in by a port.", ["port"])
rejected = Counter("berthwise_rejected", "Records sent to the rejected topic.", ["topic"])
skipped = Counter("berthwise_skipped", "Feed messages that are not about us.", ["topic", "kind"])
routed = Counter("berthwise_routed", "Records passed on to their port's partition.", ["topic"])
plans = Counter("berthwise_plans", "Plans published.", ["port"])
fallbacks = Counter("berthwise_solver_fallbacks", "Solves that failed or overran.", ["port"])
plan_cost = Gauge("berthwise_plan_cost", "Total cost of the newest plan.", ["port"])
unplaced = Gauge("berthwise_unplaced_calls", "Calls with no berth in the newest plan.", ["port"])
revision = Gauge("berthwise_plan_revision", "Revision of the newest plan.", ["port"])
failing = Gauge("berthwise_port_failing", "1 while a port cannot plan or publish.", ["port"])
takeovers = Counter("berthwise_takeovers", "Times that a shard was fenced and restored.")
kafka_errors = Counter("berthwise_kafka_errors", "Failures after which the service reconnected.")
shard_failures = Gauge(
    "berthwise_shard_failures", "Failures of a shard since it last made progress.", ["shard"]
)
topic_missing = Gauge("berthwise_topic_missing", "1 while a topic does not exist.", ["topic"])
input_lost = Counter("berthwise_input_lost", "Input offsets that expired unread.", ["topic"])
input_resets = Counter(
    "berthwise_input_resets", "Times that input was read again from its start.", ["topic"]
)
file_refused = Gauge("berthwise_port_file_refused", "1 while a port file is refused.", ["file"])
owned_ports = Gauge("berthwise_owned_ports", "Ports that this instance plans.")
healthy = Gauge("berthwise_healthy", "1 while /healthz answers 200.")


def show_plan(port: str, number: int, cost: float, unplaced_calls: int) -> None:
    revision.labels(port).set(number)
    plan_cost.labels(port).set(cost)
    unplaced.labels(port).set(unplaced_calls)


def disown(ports: Iterable[str], partitions: Iterable[tuple[str, int]]) -> None:
    """Only the owner shows a port's gauges, or a sum over instances would count them twice."""
    for port in ports:
        for gauge in (plan_cost, unplaced, revision, failing):
            gauge.remove(port)
    for partition in partitions:
        lag.remove(*partition)
