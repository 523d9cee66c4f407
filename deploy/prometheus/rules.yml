# Written by `python -m deploy.generate`. Make changes in deploy/generate/alerts/.
groups:
- name: linewatch
  rules:
  - alert: LineOutOfControl
    expr: |-
      (
        max by (line, chart, by) (max_over_time(linewatch_alarm_active{limits="control"}[5m])) > 0
        or max by (line, chart, by) (max_over_time(linewatch_last_alarm_timestamp_seconds{limits="control"}[5m])) > time() - 300
      )
      unless on (line, chart) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart!=""}[5m]))
      unless on (line) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart=""}[5m]))
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: 'Line {{ $labels.line }}, chart {{ $labels.chart }}{{ if $labels.by }} ({{ $labels.by }}){{ end }}:
        out of control'
      description: Open the line on the live page, see where the change began, and look for its cause there. After
        an adjustment, restart its charts with `linewatch reset`.
      link: '{{ with query "linewatch_page_info" }}{{ . | sortByLabel "url" | first | label "url" }}{{ end }}/line?name={{
        $labels.line | urlquery }}&chart={{ $labels.chart | urlquery }}'
  - alert: LineOutOfSpecification
    expr: |-
      (
        max by (line, chart, by) (max_over_time(linewatch_alarm_active{limits="spec"}[5m])) > 0
        or max by (line, chart, by) (max_over_time(linewatch_last_alarm_timestamp_seconds{limits="spec"}[5m])) > time() - 300
      )
      unless on (line, chart) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart!=""}[5m]))
      unless on (line) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart=""}[5m]))
    for: 0s
    labels:
      severity: critical
    annotations:
      summary: 'Line {{ $labels.line }}, chart {{ $labels.chart }}{{ if $labels.by }} ({{ $labels.by }}){{ end }}:
        units out of specification'
      description: Hold the units, and check the process and the gauge. The page and `linewatch hold` list them.
      link: '{{ with query "linewatch_page_info" }}{{ . | sortByLabel "url" | first | label "url" }}{{ end }}/line?name={{
        $labels.line | urlquery }}&chart={{ $labels.chart | urlquery }}'
  - alert: LineSilent
    expr: |-
      (
        (
          max by (line, chart) (linewatch_chart_silent)
          or max by (line, chart) (last_over_time(linewatch_chart_silent[5m]))
        ) > 0
      )
      unless on (line, chart) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart!=""}[5m]))
      unless on (line) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart=""}[5m]))
    for: 1m
    labels:
      severity: warning
    annotations:
      summary: 'Line {{ $labels.line }}, chart {{ $labels.chart }}: no values are coming'
      description: If the line is running, check its gauge and its gateway. If it has gone for good, retire it with
        `linewatch reset --forget`.
      link: '{{ with query "linewatch_page_info" }}{{ . | sortByLabel "url" | first | label "url" }}{{ end }}/line?name={{
        $labels.line | urlquery }}&chart={{ $labels.chart | urlquery }}'
  - alert: ChartIdle
    expr: |-
      max by (chart) (max_over_time(linewatch_chart_idle[5m])) > 0
      unless max by (chart) (max_over_time(linewatch_chart_statistic[5m]))
    for: 10m
    labels:
      severity: warning
    annotations:
      summary: Chart {{ $labels.chart }} has had no point on any line
      description: Compare the entry's `field`, `lines` and `when` with the measurements. The live page and the
        worker's log list the fields and lines that were seen.
  - alert: PartNotCharted
    expr: |-
      (
        max by (line, chart, by) (max_over_time(linewatch_last_uncharted_timestamp_seconds{cause!="filtered"}[60m])) > time() - 3600
      )
      unless on (line, chart) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart!=""}[5m]))
      unless on (line) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart=""}[5m]))
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: 'Line {{ $labels.line }}, chart {{ $labels.chart }}{{ if $labels.by }} ({{ $labels.by }}){{ end }}:
        its values are not judged'
      description: Add a row for the part to the limits file, or `learn` to its entry, or an entry whose `when`
        takes it. Then restart the workers.
      link: '{{ with query "linewatch_page_info" }}{{ . | sortByLabel "url" | first | label "url" }}{{ end }}/line?name={{
        $labels.line | urlquery }}&chart={{ $labels.chart | urlquery }}'
  - alert: LinesSplit
    expr: max(max_over_time(linewatch_lines_split[5m])) > 0
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: A line comes on two partitions, and is charted on each
      description: 'The worker''s log names the line. Give it one Kafka key, or set `kafka.rekey: always`. Then
        retire it once with `linewatch reset --forget`.'
  - alert: AlarmsUnanswered
    expr: |-
      max(linewatch_alarms_unanswered) > 0
      and on () min(linewatch_oldest_unanswered_timestamp_seconds) < time() - 3600
    for: 1m
    labels:
      severity: warning
    annotations:
      summary: Alarms are waiting for an answer
      description: The page lists them, cleared or not. Acknowledge each there, or with `linewatch ack`.
  - alert: HistoryDown
    expr: 1 - linewatch_history_up > 0
    for: 2m
    labels:
      severity: warning
    annotations:
      summary: Worker {{ $labels.instance }} cannot record the history
      description: The page and the worker's log give the cause, such as a database that is down or full. Alarms
        go on. The history catches up, if that is mended within the retention of the points topic.
  - alert: HistoryBehind
    expr: |-
      max(min_over_time(linewatch_history_lag[2m])) > 100
      > max(min_over_time(linewatch_history_lag[2m] offset 5m))
    for: 10m
    labels:
      severity: warning
    annotations:
      summary: The history is falling behind
      description: The database takes points more slowly than they come. Give it a faster disk or more memory.
  - alert: HistoryGap
    expr: max(max_over_time(linewatch_history_last_loss_timestamp_seconds[60m])) > time() - 3600
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: The history has a gap
      description: The worker's log names the topic. Make its retention longer than any outage of the database.
  - alert: HistorySplit
    expr: max(linewatch_history_databases) > 1
    for: 2m
    labels:
      severity: warning
    annotations:
      summary: The workers each keep a history of their own
      description: Give them all the same PostgreSQL in `history.url`.
  - alert: MessagesFailing
    expr: max by (address) (linewatch_notify_failing) > 0
    for: 5m
    labels:
      severity: critical
    annotations:
      summary: Alarms do not reach {{ $labels.address }}
      description: Try it with `linewatch notify --test`. Its messages wait, and are sent once it answers.
  - alert: NotifierDown
    expr: 1 - linewatch_notifier_up > 0
    for: 5m
    labels:
      severity: critical
    annotations:
      summary: Worker {{ $labels.instance }} cannot send messages
      description: The page and the worker's log give the cause. The alarms wait on Kafka meanwhile.
  - alert: RecordsRejected
    expr: max by (cause) (max_over_time(linewatch_last_rejected_timestamp_seconds[15m])) > time() - 900
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: 'Records are being rejected (cause: {{ $labels.cause }})'
      description: Read the rejected topic, where each record has its reason and its bytes. Correct the producer,
        or `input` in the config.
  - alert: RecordsLost
    expr: max(max_over_time(linewatch_last_loss_timestamp_seconds[60m])) > time() - 3600
    for: 0s
    labels:
      severity: critical
    annotations:
      summary: Kafka dropped measurements before they were judged
      description: The worker's log names the topic. Judge that period from another copy with `linewatch replay`,
        and make the topic's retention longer than any outage.
  - alert: LagGrowing
    expr: |-
      sum by (topic) (max by (topic, partition) (min_over_time(linewatch_consumer_lag[2m]))) > 100
      > sum by (topic) (max by (topic, partition) (min_over_time(linewatch_consumer_lag[2m] offset 5m)))
    for: 10m
    labels:
      severity: warning
    annotations:
      summary: The workers are falling behind on topic {{ $labels.topic }}, so alarms come late
      description: If the workers' CPUs are busy, add workers, up to one for each partition. If not, look in their
        logs for what they are waiting for.
  - alert: WorkerNotReady
    expr: 1 - linewatch_ready > 0
    for: 5m
    labels:
      severity: warning
    annotations:
      summary: Worker {{ $labels.instance }} is running, but is not ready
      description: Its `/readyz` gives the reason. Most often it cannot reach Kafka.
  - alert: WorkerDown
    expr: |-
      1 - up{job="linewatch"} > 0
      and on () up{job="linewatch"} == 1
    for: 2m
    labels:
      severity: warning
    annotations:
      summary: Worker {{ $labels.instance }} does not answer
      description: Read its log and restart it. If it has stopped, the other workers have taken over its lines.
  - alert: WorkerMissing
    expr: |-
      max_over_time(min_over_time((count(up{job="linewatch"}) or vector(0))[5m:30s])[1h:1m])
      - count(up{job="linewatch"}) > 0
      and on () up{job="linewatch"} == 1
    for: 2m
    labels:
      severity: warning
    annotations:
      summary: A worker has gone, and none has replaced it
      description: Find the container that stopped, read its log and restart it. If you scaled down on purpose,
        this ends within an hour.
  - alert: NoWorker
    expr: absent(up{job="linewatch"} == 1)
    for: 2m
    labels:
      severity: critical
    annotations:
      summary: No worker answers, so no line is being watched
      description: Read the workers' logs and start one. It goes on from its last checkpoint.
