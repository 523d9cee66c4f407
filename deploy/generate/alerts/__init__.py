"""Every alert, written once for both Prometheus and Grafana."""

from deploy.generate.alerts import followers, lines, workers

ALERTS = [*lines.ALERTS, *followers.ALERTS, *workers.ALERTS]
