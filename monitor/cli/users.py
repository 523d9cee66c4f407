"""What `linewatch user` does to the users file."""

import getpass
import sys
from pathlib import Path

from charts.errors import suggest
from monitor.cli.terminal import print_table, tell
from monitor.config.file import checked
from monitor.config.passwords import hash_password
from monitor.config.users import User, editing_users, folded, load_users
from monitor.errors import InputError
from monitor.text import quoted


def show(path: Path) -> None:
    if users := load_users(path).users:
        print_table(
            [
                {"name": each.name, "role": each.role, "password": "yes" if each.hashed else "no"}
                for each in users
            ]
        )
    else:
        tell(f"{path} has no users.")


def add(path: Path, name: str, role: str, *, has_password: bool) -> None:
    new = checked(User, {"name": name, "role": role})
    taken = InputError(f"{quoted(name)} is a user already. Use `user password` or `user role`.")
    if load_users(path).named(name):
        raise taken
    new = _changed(new, password_hash=_ask_password(new) if has_password else None)
    with editing_users(path) as users:
        if users.setdefault(folded(name), new) is not new:
            raise taken
    print(f"{quoted(new.name)} was added to {path}, as {role}")


def set_password(path: Path, name: str, *, has_password: bool) -> None:
    known = _existing({folded(each.name): each for each in load_users(path).users}, name)
    hashed = _ask_password(known) if has_password else None
    with editing_users(path) as users:
        users[folded(name)] = _changed(_existing(users, name), password_hash=hashed)
    print(f"{quoted(known.name)} has {'a new' if hashed else 'no'} password, and is logged out everywhere")


def set_role(path: Path, name: str, role: str) -> None:
    with editing_users(path) as users:
        users[folded(name)] = _changed(_existing(users, name), role=role)
    print(f"{quoted(name)} now has the role {role}")


def remove(path: Path, name: str) -> None:
    with editing_users(path) as users:
        del users[folded(_existing(users, name).name)]
    print(f"{quoted(name)} was removed, and is logged out everywhere")


def _existing(users: dict[str, User], name: str) -> User:
    if folded(name) not in users:
        others = (
            suggest(name, [each.name for each in users.values()]) if users else "Add one with `user add`."
        )
        raise InputError(f"there is no user {quoted(name)}. {others}")
    return users[folded(name)]


def _changed(user: User, **keys: str | None) -> User:
    return checked(User, dict(user) | keys)


def _ask_password(user: User) -> str:
    """Its hash. It is asked for before the file is locked, since a person may take their time."""
    if not sys.stdin.isatty():
        typed = sys.stdin.buffer.readline(4096).decode("utf-8-sig", "surrogateescape")
        return hash_password(typed.rstrip("\r\n"))
    hashed = hash_password(password := getpass.getpass(f"Password for {user.name}: "))
    if getpass.getpass("Once more: ") != password:
        raise InputError("the two passwords differ. Nothing was changed.")
    return hashed
