"""The service on real Kafka, beside a bare aiokafka transactional echo as the floor."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

ROWS = ("latency", "backlog", "ports", "failover", "soak")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks service", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="a tenth of the work, as a smoke test")
    options = parser.parse_args(argv)
    for row in set(options.rows) - set(ROWS):
        parser.error(f"there is no row {row!r}; use one of {', '.join(ROWS)}")

    from benchmarks.service import failures, speed
    from benchmarks.service.bench import Bench
    from consumer.startup import warm_up
    from tests.brokers import Kafka, NoBroker

    work = {
        "latency": speed.latency,
        "backlog": speed.backlog,
        "ports": speed.ports,
        "failover": failures.failover,
        "soak": failures.soak,
    }
    try:
        broker = Kafka(tuned=True)
    except NoBroker as error:
        parser.exit(2, f"{error}\n")
    warm_up()
    with broker, tempfile.TemporaryDirectory() as folder:
        bench = Bench(broker.bootstrap, Path(folder), scale=0.1 if options.quick else 1)
        speed.warm_broker(bench)
        print("| Work | Berthwise | Bare echo | Target | Met |\n|---|---|---|---|---|")
        for row in options.rows or ROWS:
            for *cells, is_met in work[row](bench):
                print(f"| {' | '.join(cells)} | {'yes' if is_met else 'NO'} |", flush=True)
