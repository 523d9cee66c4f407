# Written by `python -m deploy.generate`. Make changes in deploy/generate/alerts/.
apiVersion: 1
groups:
- orgId: 1
  name: linewatch
  folder: linewatch
  interval: 10s
  rules:
  - uid: linewatch-line-out-of-control
    title: LineOutOfControl
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          (
            max by (line, chart, by) (max_over_time(linewatch_alarm_active{limits="control"}[5m])) > 0
            or max by (line, chart, by) (max_over_time(linewatch_last_alarm_timestamp_seconds{limits="control"}[5m])) > time() - 300
          )
          unless on (line, chart) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart!=""}[5m]))
          unless on (line) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart=""}[5m]))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: 'Line {{ $labels.line }}, chart {{ $labels.chart }}{{ if $labels.by }} ({{ $labels.by }}){{ end }}:
        out of control'
      description: Open the line on the live page, see where the change began, and look for its cause there. After
        an adjustment, restart its charts with `linewatch reset`.
      link: '{{ externalURL }}d/linewatch-line?var-line={{ $labels.line | urlquery }}&var-chart={{ $labels.chart
        | urlquery }}'
    isPaused: false
  - uid: linewatch-line-out-of-specification
    title: LineOutOfSpecification
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          (
            max by (line, chart, by) (max_over_time(linewatch_alarm_active{limits="spec"}[5m])) > 0
            or max by (line, chart, by) (max_over_time(linewatch_last_alarm_timestamp_seconds{limits="spec"}[5m])) > time() - 300
          )
          unless on (line, chart) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart!=""}[5m]))
          unless on (line) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart=""}[5m]))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 0s
    labels:
      severity: critical
    annotations:
      summary: 'Line {{ $labels.line }}, chart {{ $labels.chart }}{{ if $labels.by }} ({{ $labels.by }}){{ end }}:
        units out of specification'
      description: Hold the units, and check the process and the gauge. The page and `linewatch hold` list them.
      link: '{{ externalURL }}d/linewatch-line?var-line={{ $labels.line | urlquery }}&var-chart={{ $labels.chart
        | urlquery }}'
    isPaused: false
  - uid: linewatch-line-silent
    title: LineSilent
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          (
            (
              max by (line, chart) (linewatch_chart_silent)
              or max by (line, chart) (last_over_time(linewatch_chart_silent[5m]))
            ) > 0
          )
          unless on (line, chart) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart!=""}[5m]))
          unless on (line) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart=""}[5m]))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 1m
    labels:
      severity: warning
    annotations:
      summary: 'Line {{ $labels.line }}, chart {{ $labels.chart }}: no values are coming'
      description: If the line is running, check its gauge and its gateway. If it has gone for good, retire it with
        `linewatch reset --forget`.
      link: '{{ externalURL }}d/linewatch-line?var-line={{ $labels.line | urlquery }}&var-chart={{ $labels.chart
        | urlquery }}'
    isPaused: false
  - uid: linewatch-chart-idle
    title: ChartIdle
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          max by (chart) (max_over_time(linewatch_chart_idle[5m])) > 0
          unless max by (chart) (max_over_time(linewatch_chart_statistic[5m]))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 10m
    labels:
      severity: warning
    annotations:
      summary: Chart {{ $labels.chart }} has had no point on any line
      description: Compare the entry's `field`, `lines` and `when` with the measurements. The live page and the
        worker's log list the fields and lines that were seen.
    isPaused: false
  - uid: linewatch-part-not-charted
    title: PartNotCharted
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          (
            max by (line, chart, by) (max_over_time(linewatch_last_uncharted_timestamp_seconds{cause!="filtered"}[60m])) > time() - 3600
          )
          unless on (line, chart) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart!=""}[5m]))
          unless on (line) max by (line, chart) (max_over_time(linewatch_chart_shelved{chart=""}[5m]))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: 'Line {{ $labels.line }}, chart {{ $labels.chart }}{{ if $labels.by }} ({{ $labels.by }}){{ end }}:
        its values are not judged'
      description: Add a row for the part to the limits file, or `learn` to its entry, or an entry whose `when`
        takes it. Then restart the workers.
      link: '{{ externalURL }}d/linewatch-line?var-line={{ $labels.line | urlquery }}&var-chart={{ $labels.chart
        | urlquery }}'
    isPaused: false
  - uid: linewatch-lines-split
    title: LinesSplit
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: max(max_over_time(linewatch_lines_split[5m])) > 0
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: A line comes on two partitions, and is charted on each
      description: 'The worker''s log names the line. Give it one Kafka key, or set `kafka.rekey: always`. Then
        retire it once with `linewatch reset --forget`.'
    isPaused: false
  - uid: linewatch-alarms-unanswered
    title: AlarmsUnanswered
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          max(linewatch_alarms_unanswered) > 0
          and on () min(linewatch_oldest_unanswered_timestamp_seconds) < time() - 3600
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 1m
    labels:
      severity: warning
    annotations:
      summary: Alarms are waiting for an answer
      description: The page lists them, cleared or not. Acknowledge each there, or with `linewatch ack`.
    isPaused: false
  - uid: linewatch-history-down
    title: HistoryDown
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: 1 - linewatch_history_up > 0
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 2m
    labels:
      severity: warning
    annotations:
      summary: Worker {{ $labels.instance }} cannot record the history
      description: The page and the worker's log give the cause, such as a database that is down or full. Alarms
        go on. The history catches up, if that is mended within the retention of the points topic.
    isPaused: false
  - uid: linewatch-history-behind
    title: HistoryBehind
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          max(min_over_time(linewatch_history_lag[2m])) > 100
          > max(min_over_time(linewatch_history_lag[2m] offset 5m))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 10m
    labels:
      severity: warning
    annotations:
      summary: The history is falling behind
      description: The database takes points more slowly than they come. Give it a faster disk or more memory.
    isPaused: false
  - uid: linewatch-history-gap
    title: HistoryGap
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: max(max_over_time(linewatch_history_last_loss_timestamp_seconds[60m])) > time() - 3600
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: The history has a gap
      description: The worker's log names the topic. Make its retention longer than any outage of the database.
    isPaused: false
  - uid: linewatch-history-split
    title: HistorySplit
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: max(linewatch_history_databases) > 1
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 2m
    labels:
      severity: warning
    annotations:
      summary: The workers each keep a history of their own
      description: Give them all the same PostgreSQL in `history.url`.
    isPaused: false
  - uid: linewatch-messages-failing
    title: MessagesFailing
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: max by (address) (linewatch_notify_failing) > 0
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 5m
    labels:
      severity: critical
    annotations:
      summary: Alarms do not reach {{ $labels.address }}
      description: Try it with `linewatch notify --test`. Its messages wait, and are sent once it answers.
    isPaused: false
  - uid: linewatch-notifier-down
    title: NotifierDown
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: 1 - linewatch_notifier_up > 0
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 5m
    labels:
      severity: critical
    annotations:
      summary: Worker {{ $labels.instance }} cannot send messages
      description: The page and the worker's log give the cause. The alarms wait on Kafka meanwhile.
    isPaused: false
  - uid: linewatch-records-rejected
    title: RecordsRejected
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: max by (cause) (max_over_time(linewatch_last_rejected_timestamp_seconds[15m])) > time() - 900
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 0s
    labels:
      severity: warning
    annotations:
      summary: 'Records are being rejected (cause: {{ $labels.cause }})'
      description: Read the rejected topic, where each record has its reason and its bytes. Correct the producer,
        or `input` in the config.
    isPaused: false
  - uid: linewatch-records-lost
    title: RecordsLost
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: max(max_over_time(linewatch_last_loss_timestamp_seconds[60m])) > time() - 3600
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 0s
    labels:
      severity: critical
    annotations:
      summary: Kafka dropped measurements before they were judged
      description: The worker's log names the topic. Judge that period from another copy with `linewatch replay`,
        and make the topic's retention longer than any outage.
    isPaused: false
  - uid: linewatch-lag-growing
    title: LagGrowing
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          sum by (topic) (max by (topic, partition) (min_over_time(linewatch_consumer_lag[2m]))) > 100
          > sum by (topic) (max by (topic, partition) (min_over_time(linewatch_consumer_lag[2m] offset 5m)))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 10m
    labels:
      severity: warning
    annotations:
      summary: The workers are falling behind on topic {{ $labels.topic }}, so alarms come late
      description: If the workers' CPUs are busy, add workers, up to one for each partition. If not, look in their
        logs for what they are waiting for.
    isPaused: false
  - uid: linewatch-worker-not-ready
    title: WorkerNotReady
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: 1 - linewatch_ready > 0
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 5m
    labels:
      severity: warning
    annotations:
      summary: Worker {{ $labels.instance }} is running, but is not ready
      description: Its `/readyz` gives the reason. Most often it cannot reach Kafka.
    isPaused: false
  - uid: linewatch-worker-down
    title: WorkerDown
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          1 - up{job="linewatch"} > 0
          and on () up{job="linewatch"} == 1
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 2m
    labels:
      severity: warning
    annotations:
      summary: Worker {{ $labels.instance }} does not answer
      description: Read its log and restart it. If it has stopped, the other workers have taken over its lines.
    isPaused: false
  - uid: linewatch-worker-missing
    title: WorkerMissing
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: |-
          max_over_time(min_over_time((count(up{job="linewatch"}) or vector(0))[5m:30s])[1h:1m])
          - count(up{job="linewatch"}) > 0
          and on () up{job="linewatch"} == 1
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 2m
    labels:
      severity: warning
    annotations:
      summary: A worker has gone, and none has replaced it
      description: Find the container that stopped, read its log and restart it. If you scaled down on purpose,
        this ends within an hour.
    isPaused: false
  - uid: linewatch-no-worker
    title: NoWorker
    condition: B
    data:
    - refId: A
      datasourceUid: linewatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: absent(up{job="linewatch"} == 1)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
    noDataState: OK
    execErrState: Error
    for: 2m
    labels:
      severity: critical
    annotations:
      summary: No worker answers, so no line is being watched
      description: Read the workers' logs and start one. It goes on from its last checkpoint.
    isPaused: false
