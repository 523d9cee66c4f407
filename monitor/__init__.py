"""The monitor: configuration, formats, engine, stream, web and command line. Only `frames` is public."""
