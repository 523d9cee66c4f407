"""The docs' examples run, and their lists are complete."""

import doctest
import re
import shlex
import subprocess
import sys

import pytest
import typer

import charts
from charts import baseline, plots
from charts.types.catalogue import TYPES
from monitor.cli.app import app
from monitor.config import load_config, sections
from monitor.config.entry import Entry
from monitor.config.history import History
from monitor.config.http import Http, SignOn
from monitor.config.model import Config
from monitor.config.mqtt import Mqtt
from monitor.engine import Alarm
from tests.factory import UNIT_CHART, steady
from tests.papers import ROOT
from tests.programs import linewatch

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text()


def blocks(language):
    found = [
        (path, text)
        for path in PAGES
        for text in re.findall(rf"^```{language}\n(.*?)^```", path.read_text(), re.S | re.M)
    ]
    return [pytest.param(text, id=path.stem) for path, text in found]


@pytest.mark.parametrize("text", blocks("pycon"))
def test_python_examples(text):
    example = doctest.DocTestParser().get_doctest(text, {}, "docs", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, len(example.examples))


@pytest.mark.parametrize("text", [each for each in blocks("yaml") if "charts:" in each.values[0]])
def test_configs(text, tmp_path):
    (tmp_path / "config.yaml").write_text(text)
    assert load_config(tmp_path / "config.yaml").charts


@pytest.mark.parametrize("text", blocks("console"))
def test_commands_print_what_is_shown(text):
    for example in re.split(r"^\$ linewatch ", text, flags=re.M)[1:]:
        command, _, shown = example.partition("\n")
        printed = linewatch(*shlex.split(command)).stdout
        assert doctest.OutputChecker().check_output(shown.rstrip() + "...", printed, doctest.ELLIPSIS), (
            printed
        )


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text()):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_papers_page_shows_what_the_example_computes():
    printed = subprocess.run(
        [sys.executable, ROOT / "examples" / "papers.py"], capture_output=True, encoding="utf-8", check=True
    )
    assert [row for row in printed.stdout.splitlines() if row not in page("papers").splitlines()] == []


def test_the_subscriber_prints_an_alarm(plant):
    plant.create(plant.alarm_topic)
    plant.configure([UNIT_CHART])
    [alarm] = plant.replay(steady("a", [9]))
    plant.send([alarm], topic=plant.alarm_topic)
    command = [sys.executable, ROOT / "examples" / "subscribe.py", plant.address, plant.alarm_topic]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as subscriber:
        try:
            assert "x rose about 9.0" in subscriber.stdout.readline()
        finally:
            subscriber.kill()


def test_every_key_and_field_is_documented():
    models = [
        Config,
        Entry,
        Mqtt,
        History,
        Http,
        SignOn,
        *(each for each in vars(sections).values() if getattr(each, "__module__", "") == sections.__name__),
    ]
    fields = (item for model in models for item in getattr(model, "model_fields", {}).items())
    keys = {field.alias or key for key, field in fields}
    assert [key for key in keys if f"`{key}`" not in page("configuration")] == []
    assert [field for field in Alarm.__struct_fields__ if f'"{field}":' not in page("formats")] == []
    for name, kind in TYPES.items():
        row = next(
            row for row in page("charts").splitlines() if f"`{name}`" in row.split(" | ")[0] and row[0] == "|"
        )
        assert [
            key for key in kind.key_names() if f"`{key}`" not in row and key not in ("side", "arl0")
        ] == [], name


def test_the_public_interface_is_the_listed_one():
    text = page("interface")
    exported = {
        "charts": [name for name in vars(charts) if name[0].isupper()],
        "charts.baseline": baseline.__all__,
        "charts.plots": plots.__all__,
    }
    for module, names in exported.items():
        assert set(re.findall(r"`(\w+)`", re.search(rf"^\| `{module}` \|(.*)", text, re.M)[1])) == set(names)
    for name, command in typer.main.get_command(app).commands.items():
        flags = {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}
        assert set(re.findall(r"--[\w-]+", re.search(rf"^\| `{name} (.*?)`", text, re.M)[1])) == flags
