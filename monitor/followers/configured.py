"""The followers that a config asks for."""

from monitor.config import Config
from monitor.followers.follower import Follower


def followers_of(config: Config) -> dict[str, Follower]:
    """By their names. A worker loads the libraries of only those that it runs."""
    followers: list[Follower] = []
    if config.history:
        from monitor.followers.recorder import Recorder

        followers.append(Recorder(config, config.history))
    if config.notify:
        from monitor.followers.notifier.notifier import Notifier

        followers.append(Notifier(config))
    return {follower.name: follower for follower in followers}
