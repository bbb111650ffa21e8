"""The service on real Kafka, beside a bare aiokafka transactional echo as the floor."""

import argparse
import signal
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

ROWS = ("latency", "backlog", "ports", "what-if", "failover", "pause", "soak")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks service", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="a tenth of the work, as a smoke test")
    parser.add_argument("--faults", type=int, default=300, help="in the soak (default: 300)")
    parser.add_argument("--seed", type=int, default=0, help="of the soak's faults (default: 0)")
    parser.add_argument("--python", type=Path, help="the Python of a release, for `latency`")
    parser.add_argument("--logs", type=Path, metavar="DIR", help="keep the instances' logs there")
    parser.add_argument(
        "--broker", action="append", default=[], metavar="NAME=VALUE", help="for pause and soak"
    )
    options = parser.parse_args(argv)
    properties = dict(setting.partition("=")[::2] for setting in options.broker)
    for row in set(options.rows) - set(ROWS):
        parser.error(f"there is no row {row!r}; use one of {', '.join(ROWS)}")

    from benchmarks.service import failover, faults, speed, what_if
    from benchmarks.service.bench import Bench, Row
    from consumer.startup import warm_up
    from tests.brokers import Kafka, NoBroker

    on_one_broker = {
        "latency": speed.latency,
        "backlog": speed.backlog,
        "ports": speed.ports,
        "what-if": what_if.what_if,
        "failover": failover.failover,
    }
    on_three = {
        "pause": faults.pause,
        "soak": partial(faults.soak, count=options.faults, seed=options.seed),
    }

    def measure(asked: Sequence[str], folder: Path) -> Iterator[Row]:
        scale = 0.1 if options.quick else 1
        if rows := [on_one_broker[row] for row in asked if row in on_one_broker]:
            with Kafka(tuned=True) as broker:
                speed.warm_broker(bench := Bench(broker.bootstrap, folder, scale, options.python))
                for row in rows:
                    yield from row(bench)
        for row in (on_three[row] for row in asked if row in on_three):
            yield row(folder, scale, properties)

    warm_up()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the brokers end with it.
    print("| Work | Berthwise | Bare echo | Target | Met |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        try:
            for *cells, is_met in measure(options.rows or ROWS, options.logs or Path(folder)):
                print(f"| {' | '.join(cells)} | {'yes' if is_met else 'NO'} |", flush=True)
        except NoBroker as error:
            parser.exit(2, f"{error}\n")
