"""Bytes or a file in, measurements out."""

from monitor.formats.decoded import Decoded, Fault
from monitor.formats.decoder import Decoder
from monitor.formats.records import Record, Records

__all__ = ["Decoded", "Decoder", "Fault", "Record", "Records"]
