"""Measurements in, alarms out. Synchronous, and the same for a stream and for a file."""

from monitor.engine.alarm import Alarm
from monitor.engine.engine import Engine
from monitor.engine.outcome import Outcome

__all__ = ["Alarm", "Engine", "Outcome"]
