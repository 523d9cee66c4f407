"""What can go wrong in the monitor, named for its cause."""

from charts.errors import LinewatchError


class ConfigError(LinewatchError):
    """A configuration that cannot be read, or is impossible."""


class InputError(LinewatchError):
    """A file or a record that cannot be read."""


class BrokerError(LinewatchError):
    """Kafka cannot be started, reached or logged in to."""


class StateError(LinewatchError):
    """Stored state that this release cannot open."""


class NoStateError(StateError):
    """No worker of the group has run yet."""


class RegistryError(LinewatchError):
    """The schema registry cannot answer now. No record is at fault."""


class HistoryError(LinewatchError):
    """The history's database cannot be opened, read or written."""


class AccessError(BrokerError):
    """Kafka refuses a login, a certificate or a right. Waiting will not mend it."""


class ExpiredProducerError(BrokerError):
    """Kafka has forgotten a producer that was idle. It is routine, and a new session mends it."""


class LostStateError(StateError):
    """A part of the stored state is gone, or all of it."""
