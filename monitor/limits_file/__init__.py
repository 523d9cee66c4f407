"""The limits file: limits and specifications for each line and part, as a table that an engineer keeps."""

from monitor.config import Config
from monitor.engine import Entries
from monitor.errors import ConfigError, InputError


def load_entries(config: Config) -> Entries:
    """The config's entries, with the rows of its limits file."""
    if config.limits_file is None:
        return Entries(config.charts)
    from monitor.limits_file.checking import with_rows  # It loads polars, which is slow.
    from monitor.limits_file.reading import read_rows

    try:
        return with_rows(Entries(config.charts), read_rows(config.limits_file, config))
    except InputError as error:
        faults = (f"{config.limits_file}: {each}" for each in str(error).split("\n"))
        raise ConfigError("\n".join(faults)) from None
