"""Files as people save them."""

from monitor.formats.files.opening import MeasurementFile, open_measurements

__all__ = ["MeasurementFile", "open_measurements"]
