"""Bytes or a file in, measurements out."""

from monitor.formats.decoder import Decoded, Decoder, Fault, Record

__all__ = ["Decoded", "Decoder", "Fault", "Record"]
