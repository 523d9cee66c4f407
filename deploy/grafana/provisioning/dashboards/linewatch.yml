apiVersion: 1

providers:
  - name: linewatch
    type: file
    folder: linewatch
    options:
      path: /etc/grafana/dashboards
