apiVersion: 1

datasources:
  - name: Prometheus
    uid: linewatch-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
    jsonData:
      timeInterval: 10s  # Prometheus's scrape_interval, from which Grafana works out $__rate_interval.

  - name: History
    uid: linewatch-history
    type: grafana-postgresql-datasource
    url: postgresql:5432
    user: linewatch_reader  # It may read the views, and nothing else.
    jsonData:
      database: linewatch
      sslmode: disable
      postgresVersion: 1500
