"""Fixtures for every test: the command line, and real Apache Kafka."""

import os
from contextlib import ExitStack
from typing import NamedTuple

import pytest

from tests.brokers import Cluster, Kafka, NoBroker


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def berthwise(capsys):
    """Runs the command in this process."""
    from consumer.cli import main

    def run(*args):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(arg) for arg in args])
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return run


def _broker(*args, kind=Kafka, **options):
    try:
        return kind(*args, **options)
    except NoBroker as error:
        reason = str(error)
    return unavailable(reason)


def unavailable(reason):
    """Skip a test for lack of a tool; CI has them all, so there it fails."""
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def kafka():
    """The broker that tests share. Each uses a topic prefix of its own."""
    with _broker() as broker:
        yield broker


@pytest.fixture(scope="session")
def other_kafka():
    """A second cluster, to move to. Unlike the first, it has Kafka's usual shortest session."""
    with _broker({"group.min.session.timeout.ms": 6000}) as broker:
        yield broker


@pytest.fixture
def own_kafka():
    """Makes brokers that a test may stop, restart and configure; see `Kafka` for the options."""
    with ExitStack() as stack:

        def make(properties=None, *, started=True, **options):
            broker = _broker(properties, **options)
            stack.callback(broker.close)
            return broker.start() if started else broker

        yield make


@pytest.fixture
def cluster():
    """Two brokers, either of which can do without the other."""
    with _broker(2, kind=Cluster) as brokers:
        yield brokers


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"kafka", "other_kafka", "own_kafka", "cluster"} & set(item.fixturenames):
            item.add_marker(pytest.mark.kafka)
