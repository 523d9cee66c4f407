"""The users file, as it is at this moment."""

from pathlib import Path

from monitor.config.users import Users, load_users
from monitor.errors import ConfigError
from monitor.stream.counters import log
from monitor.text import printable


class CurrentUsers:
    """A file that turns bad lets no one in, since the edit may have been meant to remove someone."""

    def __init__(self, path: Path) -> None:
        self._path, self.is_broken = path, False
        self._stamp = self._look()
        self._users = load_users(path)
        if not self._users.users:
            log.warning("%s has no users yet. Add one with `linewatch user add`.", path)

    def __call__(self) -> Users:
        if (stamp := self._look()) != self._stamp:
            self._stamp = stamp
            try:
                self._users, self.is_broken = load_users(self._path), False
            except ConfigError as error:
                self._users, self.is_broken = Users.nobody(), True
                log.warning("%s No one can log in until it is mended.", printable(str(error)))
        return self._users

    def _look(self) -> tuple[int, ...]:
        try:
            found = self._path.stat()
        except OSError:
            return ()
        return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
