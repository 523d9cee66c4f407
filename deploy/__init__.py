"""What it takes to run linewatch beside Prometheus, Alertmanager and Grafana. It is not part of the wheel."""
