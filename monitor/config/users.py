"""The users file: who may log in, and in which role."""

import contextlib
import os
import secrets
import time
import unicodedata
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from monitor.config.file import load_file, to_yaml
from monitor.config.http import Role
from monitor.config.passwords import is_hash
from monitor.config.sections import Section
from monitor.errors import ConfigError
from monitor.text import printable, quoted

LONGEST_NAME = 100
LOCK_PATIENCE = 5.0
HEADING = "# Written by `linewatch user`. Keep it secret: whoever reads it can log in as anyone in it.\n"


def folded(name: str) -> str:
    """What two spellings of a name have in common. A phone begins each with a capital."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def is_user_name(name: str) -> bool:
    return 0 < len(name.strip()) <= LONGEST_NAME and printable(name) == name


def _name(name: str) -> str:
    if not is_user_name(name):
        raise ValueError(f"write from 1 to {LONGEST_NAME} visible characters")
    return name.strip()


def _hash(password: SecretStr) -> SecretStr:
    if not is_hash(password.get_secret_value()):
        raise ValueError("this is not a whole hash. Delete the line, and run `linewatch user password NAME`")
    return password


def _secret(secret: SecretStr) -> SecretStr:
    if len(secret.get_secret_value()) < 32:
        raise ValueError("write at least 32 random characters. Changing it logs everyone out")
    return secret


class User(Section):
    name: Annotated[str, AfterValidator(_name)]
    role: Annotated[Role, BeforeValidator(lambda role: folded(str(role)))]
    password_hash: Annotated[SecretStr, AfterValidator(_hash)] | None = None  # None for single sign-on.

    @property
    def hashed(self) -> str:
        return self.password_hash.get_secret_value() if self.password_hash else ""


class Users(Section):
    version: Literal[1] = 1
    # It signs the sessions, on every worker alike.
    secret: Annotated[SecretStr, AfterValidator(_secret)]
    users: Annotated[tuple[User, ...], Field(max_length=10_000)] = ()

    @classmethod
    def nobody(cls) -> Self:
        return cls(secret=SecretStr(secrets.token_hex(32)))

    def named(self, name: str) -> User | None:
        return self._by_name.get(folded(name))

    @cached_property
    def _by_name(self) -> dict[str, User]:
        return {folded(user.name): user for user in self.users}

    @model_validator(mode="after")
    def _has_each_name_once(self) -> Self:
        if twice := next((user for user in self.users if self.named(user.name) is not user), None):
            raise ValueError(f"{quoted(twice.name)} is there twice. Capitals make no other name")
        return self


def load_users(path: Path) -> Users:
    """A file that is not there yet has no users."""
    if not os.path.lexists(path):
        return Users.nobody()
    return load_file(path, Users, "this is not a users file. Delete it, and run `linewatch user add`.")


@contextlib.contextmanager
def editing_users(path: Path) -> Iterator[dict[str, User]]:
    """The users by their folded names. What is left in it replaces the file, in one step."""
    path = path.resolve()
    draft = path.with_name(f"{path.name}.new")  # Only one process can make it, so it is the lock as well.
    try:
        descriptor = _create(draft)
        try:
            with os.fdopen(descriptor, "w", encoding="utf-8") as file:
                before = load_users(path)
                yield (users := {folded(user.name): user for user in before.users})
                whole = {"version": before.version, "secret": before.secret.get_secret_value()}
                file.write(HEADING + to_yaml(whole | {"users": list(map(_written, users.values()))}))
                file.flush()
                os.fsync(descriptor)
            _keep_owner(path, draft)
            draft.replace(path)
        except BaseException:
            draft.unlink()
            raise
    except OSError as error:
        raise ConfigError(f"{path} cannot be written: {error.strerror}. Nothing was changed.") from None


def _create(draft: Path) -> int:
    deadline = time.monotonic() + LOCK_PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(FileExistsError):
            return os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        time.sleep(0.05)
    raise ConfigError(f"{draft} is in the way. If no other `linewatch user` is running, delete it.")


def _keep_owner(path: Path, draft: Path) -> None:
    """Otherwise `sudo linewatch user` would shut the workers out of their own file."""
    if hasattr(os, "chown") and path.exists():
        with contextlib.suppress(PermissionError):
            os.chown(draft, path.stat().st_uid, path.stat().st_gid)


def _written(user: User) -> dict[str, Any]:
    return {"name": user.name, "role": user.role} | ({"password_hash": user.hashed} if user.hashed else {})
