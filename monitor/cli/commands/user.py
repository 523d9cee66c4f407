from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from monitor.cli.options import ConfigPath


class Action(StrEnum):
    ADD = "add"
    PASSWORD = "password"
    ROLE = "role"
    REMOVE = "remove"
    LIST = "list"


class Role(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"
    ENGINEER = "engineer"


def user(
    action: Annotated[Action, Argument(help="Add a user, change a password or a role, remove one, or list.")],
    config: ConfigPath,
    name: Annotated[str, Argument(help="The name to log in with.", show_default=False)] = "",
    role: Annotated[
        Role | None, Option(help="A viewer only reads, an operator responds, and an engineer also resets.")
    ] = None,
    no_password: Annotated[
        bool, Option("--no-password", help="For someone whom the single sign-on proxy names.")
    ] = False,
) -> None:
    """Manage who may log in to the page.

    The password is asked for, or read from standard input. Running workers take up a change at once.
    """
    from monitor.cli import users
    from monitor.config import load_config
    from monitor.errors import ConfigError

    if not (path := load_config(config).users_file):
        raise ConfigError(f"{config} has no users_file. Add users_file: users.yaml, and restart the workers.")
    if bool(name) == (action is Action.LIST):
        raise ConfigError(f"user {action} {'takes no' if name else 'needs a'} name.")
    if bool(role) != (action in (Action.ADD, Action.ROLE)):
        raise ConfigError(f"user {action} {'takes no --role' if role else 'needs --role, such as operator'}.")
    if no_password and action not in (Action.ADD, Action.PASSWORD):
        raise ConfigError(f"user {action} takes no --no-password.")
    if action is Action.LIST:
        users.show(path)
    elif action is Action.REMOVE:
        users.remove(path, name)
    elif action is Action.ADD:
        users.add(path, name, str(role), has_password=not no_password)
    elif action is Action.ROLE:
        users.set_role(path, name, str(role))
    else:
        users.set_password(path, name, has_password=not no_password)
