"""A one-node Apache Kafka, for the demo and the tests."""

from monitor.embedded.broker import Broker, free_port

__all__ = ["Broker", "free_port"]
