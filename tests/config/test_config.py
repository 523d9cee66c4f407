import pytest

from monitor.config import load_config
from monitor.config.file import parse_yaml, to_yaml
from monitor.errors import ConfigError

CHART = "charts:\n  - {name: bore, type: ewma, field: bore, learn: 50}\n"


@pytest.fixture
def load(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "plant.yaml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "plant.yaml")

    return written


def test_only_charts_is_required(load):
    config = load(CHART)
    assert (config.kafka.brokers, config.http.host, config.sources[0].topic) == (
        ("127.0.0.1:9092",),
        "127.0.0.1",
        "measurements",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            CHART.replace("learn", "lern"),
            'plant.yaml: charts[0] "bore": unknown key "lern". Did you mean "learn"?',
        ),
        (
            CHART.replace("50", "50, smoothing: 2"),
            'charts[0] "bore": smoothing should be less than or equal to 1.',
        ),
        (CHART.replace("ewma", "emwa"), 'unknown chart type "emwa". Did you mean "ewma"?'),
        (CHART.replace("type", "typ"), 'Did you mean "type"?'),
        (CHART.replace(", learn: 50", ""), "mean is missing. sigma is missing. Give it, or add learn"),
        (CHART.replace("50", "50, rules: nelson"), "run rules mean nothing"),
        (CHART.replace("field: bore", "fields: [a, b]"), "takes one field"),
        (CHART.replace("50", "50, silent_after: 5"), "write a duration with its unit"),
        (CHART.replace("50", "5000000"), "learn should be less than or equal to 100000"),
        (CHART + CHART[8:], 'two charts named "bore"'),
        (CHART + "kafka: {broker: x}", 'kafka: unknown key "broker". Did you mean "brokers"?'),
        (CHART + "kafka: {sasl: {username: a}}", "kafka.sasl: give password or password_file."),
        (CHART + "kafka: {group: '${NO_SUCH_VARIABLE}'}", "NO_SUCH_VARIABLE is not set"),
        (CHART + "input: {timezone: Mars/Olympus}", "unknown time zone"),
        (CHART + "input: {format: avro}", "needs input.registry"),
        (CHART + "charts: []", 'line 3: this is not valid YAML: "charts" is given twice'),
        (CHART + "http:\n\tport: 1", "Indent with spaces"),
        (CHART + "version: 2", "newer than this release"),
        ("chart: []", 'Did you mean "charts"?'),
        ("charts: []", "at least 1 item"),
        ("", "a config is a YAML mapping"),
        ("a: &a [*a]", "without end"),
    ],
)
def test_a_fault_is_named_with_its_place_and_remedy(load, text, message):
    with pytest.raises(ConfigError) as raised:
        load(text)
    assert message in str(raised.value)


@pytest.mark.parametrize("password", ["[hunter2]", "*hunter2", "!hunter2 x", "'hunter2", "{hunter2: 1}"])
def test_no_error_shows_a_password(load, password):
    with pytest.raises(ConfigError) as raised:
        load(f"{CHART}kafka:\n  sasl:\n    username: a\n    password: {password}\n")
    assert "hunter2" not in str(raised.value)


def test_the_environment_is_read_even_inside_braces_and_never_as_yaml(load, monkeypatch):
    monkeypatch.setenv("BROKERS", "a:1, b:2")
    monkeypatch.setenv("SECRET", "x: #y}")
    config = load(
        CHART + "kafka: {brokers: ${BROKERS}, sasl: {username: $${me}, password: ${SECRET}}}\n"
        "http: {port: ${PORT:-7000}}"
    )
    assert (config.kafka.brokers, config.http.port) == (("a:1", "b:2"), 7000)
    assert (config.kafka.sasl.username, config.kafka.sasl.reveal()) == ("${me}", "x: #y}")
    assert "#y" not in repr(config)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1256"])
def test_a_config_saved_on_windows_reads_the_same(load, encoding):
    text = CHART.replace("bore", "قوة الضغط")
    assert (
        load(text.replace("\n", "\r\n"), encoding).charts[0].fingerprint == load(text).charts[0].fingerprint
    )


def test_names_stay_names_and_numbers_numbers_both_ways():
    values = ["on", "no", "007", "12:30", "2026-03-02", 1e7, 1e-5, 12, True]
    assert parse_yaml("[on, no, 007, 12:30, 2026-03-02, 1e7, 1e-5, 12, true]") == values
    assert parse_yaml(to_yaml([*values, "1e7", "null", "a: b"])) == [*values, "1e7", "null", "a: b"]


def test_each_topic_takes_from_input_what_it_does_not_say_itself(load):
    config = load(
        CHART
        + "input: {line: host, format: telegraf}\ntopics: {measurements: [a, {topic: b, format: influx}]}"
    )
    assert [(each.topic, each.format, each.line) for each in config.sources] == [
        ("a", "telegraf", "host"),
        ("b", "influx", "host"),
    ]
