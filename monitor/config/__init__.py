"""The YAML file, as pydantic models."""

from monitor.config.entry import Entry
from monitor.config.file import load_config
from monitor.config.model import Config
from monitor.config.sections import Input, Kafka, Source

__all__ = ["Config", "Entry", "Input", "Kafka", "Source", "load_config"]
