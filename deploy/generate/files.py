"""Each generated file's path and text."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import yaml

from deploy.generate.alerts import ALERTS
from deploy.generate.causes import causes_dashboard
from deploy.generate.health import health_dashboard
from deploy.generate.history import history_dashboard
from deploy.generate.line import line_dashboard
from deploy.generate.plant import plant_dashboard
from deploy.generate.rules import grafana_rules, prometheus_rules
from monitor.web.metrics.catalogue import METRICS

ROOT = Path(__file__).resolve().parents[2]
DEPLOY, MANUAL = ROOT / "deploy", ROOT / "docs" / "monitoring.md"


def generated() -> dict[Path, str]:
    dashboards = {
        "plant": plant_dashboard(),
        "line": line_dashboard(),
        "health": health_dashboard(),
        "history": history_dashboard(),
        "causes": causes_dashboard(),
    }
    return {
        DEPLOY / "prometheus/rules.yml": _yaml(prometheus_rules()),
        DEPLOY / "grafana/alerts/notifier-prometheus.yml": _yaml(grafana_rules(paused=True)),
        DEPLOY / "grafana/alerts/notifier-grafana.yml": _yaml(grafana_rules(paused=False)),
        **{
            DEPLOY / f"grafana/dashboards/{name}.json": json.dumps(each, indent=2, sort_keys=True) + "\n"
            for name, each in dashboards.items()
        },
        MANUAL: _manual(),
    }


class _Dumper(yaml.SafeDumper):
    """Writes a query of several lines as a block."""

    def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> yaml.ScalarNode:
        return super().represent_scalar(tag, value, "|" if "\n" in value else style)


def _yaml(content: dict[str, Any]) -> str:
    heading = "# Written by `python -m deploy.generate`. Make changes in deploy/generate/alerts/.\n"
    return heading + yaml.dump(content, Dumper=_Dumper, sort_keys=False, width=110)


def _manual() -> str:
    """The page as it stands, with its two tables made anew."""
    metrics = [(f"`{each}`", each.kind, ", ".join(each.labels), each.help) for each in METRICS]
    alerts = [
        (
            f"`{each.name}`",
            each.severity,
            each.when,
            "at once" if each.wait == "0s" else each.wait,
            each.remedy,
        )
        for each in ALERTS
    ]
    text = MANUAL.read_text(encoding="utf-8")
    text = _with_table(text, ("metric", "type", "labels", "meaning"), metrics)
    return _with_table(text, ("alert", "severity", "when", "after", "what to do"), alerts)


def _with_table(text: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    table = "".join(f"| {' | '.join(row)} |\n" for row in (headings, ["---"] * len(headings), *rows))
    before, after = re.split(rf"^\| {headings[0]} \|.*\n(?:\|.*\n)*", text, flags=re.MULTILINE)
    return before + table + after
