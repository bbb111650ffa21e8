"""Real Apache Kafka on loopback: in a container where Docker answers, else from Maven's jars."""

from tests.brokers.cluster import Cluster
from tests.brokers.config import PASSWORD, USER
from tests.brokers.kafka import Kafka, NoBroker

__all__ = ["PASSWORD", "USER", "Cluster", "Kafka", "NoBroker"]
