"""What a message says, and what each service is sent. Every request goes to a server on loopback."""

import json
import re
import socket

import pytest
import requests
import yaml
from msgspec.structs import replace

from monitor.config import Config
from monitor.config.file import checked
from monitor.config.notify import Address
from monitor.engine.event import Alarm, Diagnosis, Since
from monitor.errors import ConfigError
from monitor.followers.notifier.batch import Batch, Pace
from monitor.followers.notifier.markup import UNSEEN
from monitor.followers.notifier.service import Service
from monitor.followers.notifier.wording import Wording
from tests.factory import UNIT_CHART
from tests.followers.receivers import SECRET, MailServer, Webhook
from tests.programs import linewatch

PLAN = "Stop the line.\nFollow https://wiki.plant.test/tool_change"
CONFIG = {
    "charts": [UNIT_CHART | {"by": ["Part No"], "reaction": PLAN}],
    "input": {"timezone": "Asia/Baghdad"},
}
NOON = "2026-12-15T09:00:00Z"
ALARM = Alarm(
    **dict.fromkeys(["unit", "value", "statistic", "center", "lcl", "ucl"]),
    id="i",
    episode="e1",
    event="raised",
    line="Line 3",
    chart="x",
    type="individuals",
    by={"Part No": "B-200"},
    rule="two_of_three",
    side="upper",
    index=7,
    time="2026-12-15T09:30:00Z",
    limits_version="v",
    diagnosis=Diagnosis(Since(5, NOON, None), 0.04, None),
    summary=f"x rose about 0.04 since {NOON}, 2 points ago",
)
ODD = "<!channel> @everyone <at>Ann</at> <b>*bold*</b> [a](b) :smile: &lt; \\n"
CHATS = {
    "slack": "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ",
    "teams": f"workflows://teams.test/{'a' * 32}/signature",
    "discord": f"discord://{'1' * 18}/{'t' * 64}",
    "telegram": "tgram://123456789:abcdefg_hijklmnop/100",
    "mattermost": f"mmost://chat.test/{'t' * 26}",
}


def send(url, *alarms):
    service, batch = Service(Address(url=url), 0), Batch()
    for alarm in alarms:
        batch.add(alarm)
    service.prepare(Wording(checked(Config, CONFIG), "https://spc.plant.test").versions(batch))
    return service, service.send()


def on(line):
    return replace(ALARM, line=line)


@pytest.fixture
def mail():
    with MailServer() as server:
        yield server


@pytest.fixture
def chat(monkeypatch):
    """Send to a chat, and give what it would get. The hosts are fixed in Apprise, so they are replaced."""
    request = requests.Session.request
    with Webhook() as hook:

        def to_loopback(session, method, url, **options):
            return request(session, method, f"http://127.0.0.1:{hook.server_port}/", **options)

        def posted(name, *alarms):
            assert send(CHATS[name], *alarms)[1] is None
            return hook.posts.pop()

        monkeypatch.setattr(requests.Session, "request", to_loopback)
        yield posted


def test_a_mail_says_what_where_when_and_what_to_do(mail):
    send(mail.url(), ALARM)
    summary = "x rose about 0.04 since 15 Dec 2026 12:00:00 +03, 2 points ago"
    assert mail.mails[0]["subject"] == f"Alarm on Line 3, B-200: {summary}"
    assert mail.texts[0].splitlines() == [
        f"Alarm: {summary}",
        "Line: Line 3",
        "Part No: B-200",
        "Time: 15 Dec 2026 12:30:00 +03",
        "What to do: Stop the line.",
        "Follow https://wiki.plant.test/tool_change",
        "Open the chart: https://spc.plant.test/line?name=Line%203&episode=e1",
    ]


def test_the_end_of_a_specifications_alarm_does_not_say_that_the_chart_is_well(mail):
    send(mail.url(), replace(ALARM, rule="spec").cleared("in_control"))
    assert (
        mail.mails[0]["subject"]
        == "Cleared on Line 3, B-200: x is no longer above its upper specification limit"
    )
    assert "What to do" not in mail.texts[0]


@pytest.mark.parametrize("name", ["a\r\nBcc: eve@plant.test", "=?utf-8?q?=0Aforged?=", "خط ٣ & #1", ODD])
def test_a_name_stays_text_in_a_mail(mail, name):
    send(mail.url(), on(name))
    send(mail.url() + "&format=html", on(name))
    shown = name.replace("\r\n", r"\r\n")
    for each in mail.mails:
        assert (shown[:70] in each["subject"], each["bcc"]) == (True, None)
    assert f"Line: {shown}" in mail.mails[0].get_content().splitlines()
    page = mail.mails[1].get_body(["html"]).get_content()
    assert set(re.findall(r"<(/?[^ >]+)", page)) == {"br", "a", "/a"}
    assert page.count("&amp;lt;") == name.count("&lt;")


def test_a_name_stays_text_in_each_chat(chat):
    posts = {name: chat(name, on(ODD)) for name in CHATS}
    for name, post in posts.items():
        whole = json.dumps(post, ensure_ascii=False)
        assert not re.search(r"<!channel|@everyone|<at>|:smile:|😄|<b>\*|\]\(b", whole), name
        assert "/line?name=%3C%21channel%3E%20%40everyone" in whole, name
        assert "https://wiki.plant.test/tool_change" in whole, name

    def seen(text):
        return text.replace(UNSEEN, "")

    as_html = "&lt;!channel&gt; @everyone &lt;at&gt;Ann&lt;/at&gt; &lt;b&gt;*bold*&lt;/b&gt; [a](b)"
    as_html += " :smile: &amp;lt;"
    [attachment] = posts["slack"]["attachments"]
    assert (posts["slack"]["mrkdwn"], as_html.replace("*", "\uff0a", 1) in seen(attachment["text"])) == (
        False,
        True,
    )
    assert "<" not in attachment["title"]
    assert as_html in seen(posts["telegram"]["text"])
    assert re.findall(r"<(\w+)", posts["telegram"]["text"]) == ["b", "a"]

    as_markdown = r"\<!channel\> @everyone \<at\>Ann\</at\> \<b\>\*bold\*\</b\> \[a\](b)"
    card = posts["teams"]["attachments"][0]["content"]
    assert "entities" not in card["msteams"]
    for text in (
        "".join(each["text"] for each in card["body"]),
        posts["discord"]["content"],
        posts["mattermost"]["text"],
    ):
        assert seen(text).count(as_markdown) == 2  # In the title too.
        assert "[Open the chart](https://spc.plant.test/line?" in text


def test_a_noisy_chart_does_not_crowd_another_out_of_a_digest():
    noise = [
        replace(ALARM, episode=f"e{n}", event=event) for n in range(500) for event in ("raised", "cleared")
    ]
    drift, scrap = (replace(ALARM, episode=rule, chart="bore", rule=rule) for rule in ("drift", "spec"))
    batch = Batch()
    for alarm in (*noise[:500], drift, scrap, *noise[500:]):
        batch.add(alarm)
    assert batch.listed()[:3] == [scrap, drift, noise[-2]]
    assert (len(batch), len(batch.listed())) == (1002, 50)


def test_a_long_message_is_shortened_to_what_a_chat_takes_and_keeps_its_link(chat):
    flood = [on(f"press-{number % 1500}") for number in range(3000)]
    digest = chat("discord", *flood)["content"]
    assert digest.startswith("3,000 alarms on over 1,000 lines")
    assert f"And {3000 - digest.count('Open the chart'):,} more, on" in digest
    single = chat("discord", replace(ALARM, summary="*" * 5000))["content"]
    assert single.endswith("episode=e1)")
    assert max(len(digest), len(single)) <= 2000  # Discord's limit.


def test_a_recipient_who_is_refused_makes_no_other_get_it_twice(mail):
    mail.refusals = {"gone@plant.test": "550 No such user", "busy@plant.test": "451 Try later"}
    service, failure = send(mail.url("gone@plant.test,busy@plant.test,ann@plant.test"), ALARM)
    assert failure.reason == "the mail server answers with status 451"
    del mail.refusals["busy@plant.test"]
    assert service.send() is None
    assert [each["to"] for each in mail.mails] == ["ann@plant.test", "busy@plant.test"]
    assert "550" in service.refusal.reason

    assert "550" in send(mail.url("gone@plant.test"), ALARM)[1].reason
    service, failure = send(mail.url() + "&cc=gone@plant.test", ALARM)
    assert (failure, "550" in service.refusal.reason, len(mail.mails)) == (None, True, 3)


def test_a_few_messages_go_at_once_and_then_one_in_each_interval():
    pace, sent = Pace(60), []
    for second in [*range(200), *range(1000, 1010)]:
        if pace.allows(second):
            pace.spend(second)
            sent.append(second)
    assert sent == [0, 1, 2, 3, 4, 60, 120, 180, 1000, 1001, 1002, 1003, 1004]
    pace.spend(5000, all_of_it=True)
    assert (pace.allows(5059), pace.allows(5060)) == (False, True)


def test_an_address_keeps_its_key_when_its_password_or_its_choice_changes():
    def key(url, **more):
        return Address(url=url, **more).key

    assert key("mailto://a:old@host?to=b@c.test") == key("mailto://a:new@host?to=b@c.test", lines="press-*")
    assert key("mailto://host?pass=old&to=b@c.test") == key("mailto://host?pass=new&to=b@c.test")
    assert key("mailto://host:25?to=b@c.test") != key("mailto://host:25?to=d@c.test")
    assert key("json://old", name="shop") == key("json://new", name="shop") == "2ed60693a798"


@pytest.mark.parametrize(
    ("notify", "fault"),
    [
        (SECRET, r"notify\[0\]: url: write an Apprise URL"),
        ([{"url": "json://a", "kinds": "hard"}], "kinds should be 'control', 'spec' or 'sensor'"),
        ([{"url": "json://a", "line": "a"}], 'unknown key "line". Did you mean'),
        ([{"url": "json://a", "name": "<b>"}], "name: use up to 60 letters"),
        ([{f"json://host/{SECRET}": {"lines": "a"}}], 'unknown key "json://…"'),
        ([{"name": f"json://host/{SECRET}"}], "url is missing"),
        ([f"json://a:{SECRET}@b", "json://a:other@b"], "Give each a name of its own"),
    ],
)
def test_a_bad_section_is_refused(notify, fault):
    with pytest.raises(ConfigError, match=fault) as error:
        checked(Config, CONFIG | {"notify": notify})
    assert SECRET not in str(error.value)


def test_the_commands_refuse_a_bad_url_and_try_the_good_ones_without_quoting_any(mail, tmp_path):
    def run(command, *urls, code):
        (tmp_path / "c.yaml").write_text(
            yaml.safe_dump(CONFIG | {"notify": urls, "kafka": {"brokers": closed}})
        )
        done = linewatch(*command.split(), "-c", tmp_path / "c.yaml", code=code, env={"LINEWATCH_DEBUG": "1"})
        assert SECRET not in done.stdout + done.stderr
        return done.stdout + done.stderr

    with Webhook() as hook, Webhook(403) as refusing, socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        closed = f"127.0.0.1:{unanswered.getsockname()[1]}"
        assert "notify[1]: url: Apprise cannot use this slack://" in run(
            "check", hook.url, f"slack://{SECRET}", code=2
        )
        assert "begin it with json://" in run("serve", f"http://{closed}/{SECRET}", code=2)
        assert (
            run("notify --test", hook.url, mail.url(), code=0)
            == "notify[0] json: sent\nnotify[1] mailto: sent\n"
        )
        assert hook.posts[0]["title"] == mail.mails[0]["subject"] == "A test message from linewatch"
        bad = (refusing.url + "&optional=yes", mail.url(password=f"not{SECRET}"), f"json://{closed}/{SECRET}")
        assert run("notify --test", *bad, {"url": hook.url, "name": "shop"}, code=1).splitlines() == [
            "notify[0] json: failed: it answers with HTTP status 403",
            "notify[1] mailto: failed: the mail server wants another login (status 535)",
            "notify[2] json: failed: it refuses the connection",
            "shop: sent",
        ]


@pytest.mark.parametrize(
    ("keys", "rule", "is_told"),
    [
        ({"type": "xbar", "subgroup": 5}, "two_of_three", True),
        ({"type": "xbar", "subgroup": "lot"}, "two_of_three", True),
        ({"type": "xbar", "subgroup": 5, "usl": 4}, "spec", False),
        ({}, "two_of_three", False),
    ],
)
def test_a_message_says_that_a_change_began_before_the_unit_that_names_a_subgroup(keys, rule, is_told):
    batch, config = Batch(), checked(Config, {"charts": [CONFIG["charts"][0] | keys]})
    batch.add(replace(ALARM, rule=rule, diagnosis=Diagnosis(Since(5, NOON, "U25"), 0.04, None)))
    [rows] = next(Wording(config, "").versions(batch)).paragraphs
    assert any("Unit U25 is the last of its subgroup" in row.text for row in rows) == is_told


@pytest.mark.parametrize(("given", "shown"), [({}, "18:30:00 JST"), (CONFIG["input"], "12:30:00 +03")])
def test_times_are_in_the_zone_of_input_or_else_in_that_of_the_first_topic(given, shown):
    topics = {"measurements": [{"topic": "m", "timezone": "Asia/Tokyo"}]}
    batch, config = Batch(), checked(Config, CONFIG | {"input": given, "topics": topics})
    batch.add(ALARM)
    [rows] = next(Wording(config, "").versions(batch)).paragraphs
    assert [row.text for row in rows if row.label == "Time"] == [f"15 Dec 2026 {shown}"]
