"""The monitor: configuration, formats, engine, stream, web and command line. None of it is public API."""
