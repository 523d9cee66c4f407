# Grafana notifies, so Prometheus has no Alertmanager to send to.
[]
