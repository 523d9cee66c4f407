"""Sending to one address, through Apprise."""

from collections.abc import Iterable, Sequence
from typing import Any, cast

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat

from monitor.config.notify import Address
from monitor.errors import ConfigError
from monitor.followers.notifier.failures import Failure, overheard
from monitor.followers.notifier.markup import Markup
from monitor.followers.notifier.message import Message

Written = tuple[str, str, str]  # A message's title, body and tone.

LEAST_ROOM = 1000  # A shorter message would lose its link. Apprise's ?overflow=split cuts it into pieces.
TEAMS_ROOM = 8000  # Apprise allows 1,000 characters, which is far less than a card may hold.

# By the names of Apprise's classes.
_NOT_CHATS = {"NotifyEmail", "NotifyJSON", "NotifyXML", "NotifyForm"}
_ALWAYS_MARKDOWN = {"NotifyDiscord", "NotifyMattermost", "NotifyZulip"}  # Apprise sends them text unescaped.
_WITHOUT_ESCAPES = {"NotifySlack", "NotifyGoogleChat"}
_MARKDOWN_TITLES = {"NotifyDiscord", "NotifyWorkflows"}


class Service:
    """Its calls block. No error that it gives holds any part of the URL."""

    def __init__(self, address: Address, place: int) -> None:
        self.label, self._plugin = address.label(place), _plugin(address, place)
        kinds = {kind.__name__ for kind in type(self._plugin).__mro__}
        self._format, is_teams = self._plugin.resolve_format(NotifyFormat.TEXT), "NotifyWorkflows" in kinds
        self._markup = Markup(
            "markdown" if kinds & _ALWAYS_MARKDOWN else cast(Any, self._format.value),
            is_chat=not kinds & _NOT_CHATS,
            title_is_marked_up=self._plugin.title_maxlen <= 0 or bool(kinds & _MARKDOWN_TITLES),
            cannot_escape=bool(kinds & _WITHOUT_ESCAPES),
            joins_lines=is_teams,
        )
        self._room = TEAMS_ROOM if is_teams else max(self._plugin.body_maxlen, LEAST_ROOM)
        # Each recipient of a mail is tried alone, so that one who has left makes no other get it twice.
        self._recipients: list[Any] = [None]
        if "NotifyEmail" in kinds:
            self._recipients = list(cast(Any, self._plugin).targets)
            if not self._recipients:
                raise ConfigError(f"notify[{place}]: url: it names no valid recipient. Add ?to=NAME@DOMAIN.")
        self._owed: list[Any] = []
        self._message: Written = ("", "", "")
        self._bare: Written | None = None
        self.refusal: Failure | None = None  # Of the latest message, though it counts as sent.

    def prepare(self, versions: Iterable[Message], bare: Message | None = None) -> None:
        """Take the first of these that fits as the message to send.

        `bare` goes in its place if its content is refused, which would else block the address for ever.
        """
        for message in versions:
            title, body = self._markup.title(message), self._markup.body(message)
            room = self._room - len(title) - 50  # Apprise joins the two for some services, and adds escapes.
            if len(body) + body.count(":") <= room:
                break
        self._message = (title, body[:room], message.tone)
        self._bare = (self._markup.title(bare), self._markup.body(bare), bare.tone) if bare else None
        self._owed, self.refusal = list(self._recipients), None

    def send(self) -> Failure | None:
        """After a failure, a further call tries only the recipients who do not have the message."""
        failures = []
        for recipient in list(self._owed):
            failure = self._send_to(recipient, self._message)
            if failure and not (failure.is_only_a_copy or self._takes_bare(recipient, failure)):
                failures.append(failure)
            else:
                self._owed.remove(recipient)
                self.refusal = failure or self.refusal
        if not failures:
            return None
        if len(failures) < len(self._recipients) and all(each.is_unknown_recipient for each in failures):
            self.refusal = failures[0]
            return None
        return next((each for each in failures if not each.is_unknown_recipient), failures[0])

    def _takes_bare(self, recipient: Any, failure: Failure) -> bool:
        if not (failure.may_be_for_content and self._bare):
            return False
        again = self._send_to(recipient, self._bare)
        return again is None or again.is_only_a_copy

    def _send_to(self, recipient: Any, message: Written) -> Failure | None:
        title, body, tone = message
        if recipient:
            cast(Any, self._plugin).targets = [recipient]
        with overheard() as said:
            try:
                if self._plugin.notify(body=body, title=title, notify_type=tone, body_format=self._format):
                    return None
            except Exception as error:
                return Failure(f"Apprise fails with {type(error).__name__}")
            return Failure.from_log(said)


def services_of(addresses: Sequence[Address]) -> dict[str, Service]:
    """By their keys. It sends nothing, and raises a `ConfigError` for a URL that Apprise cannot use."""
    services = {}
    for place, address in enumerate(addresses):
        if address.key not in services:
            services[address.key] = Service(address, place)
    return services


def _plugin(address: Address, place: int) -> NotifyBase:
    asset = AppriseAsset(
        app_id="linewatch",
        app_desc="linewatch",
        image_url_mask="",
        image_url_logo="",
        image_path_mask=False,
        interpret_emojis=False,
    )
    url = address.url.get_secret_value()
    with overheard():
        try:
            plugin = Apprise.instantiate(url, asset=asset)
        except Exception:
            plugin = None
    if plugin is None:
        scheme = url.partition(":")[0].lower()
        remedy = (
            "For a webhook of your own, begin it with json:// or jsons://."
            if scheme in ("http", "https")
            else "Check its scheme and its parts, and write a special character in a password as %XX."
        )
        raise ConfigError(
            f"notify[{place}]: url: Apprise cannot use this {scheme}:// address. {remedy} "
            "docs/messages.md has examples."
        )
    return plugin
