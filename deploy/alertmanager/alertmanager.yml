route:
  receiver: plant
  group_by: [alertname, line]  # One message for a line, however many of its charts signal together.
  group_wait: 10s
  group_interval: 1m
  repeat_interval: 4h

receivers:
  # Alerts reach nobody until this has a webhook, or email_configs, slack_configs or the like.
  - name: plant
    # webhook_configs:
    #   - url: https://example.com/alerts
