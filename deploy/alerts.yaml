# Example rules for Prometheus, over the metrics in docs/monitoring.md. The thresholds are starting points.
# They expect one deployment, whose processes are scraped as the job `taskyard`.
groups:
  - name: taskyard
    rules:
      - alert: TaskyardProcessDown
        expr: up{job="taskyard"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not answer.'

      - alert: TaskyardNoWorker
        expr: absent(taskyard_runner_jobs{state="running"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No worker is running, so no task moves on.

      - alert: TaskyardRequestsFailing
        expr: >-
          sum(rate(taskyard_http_request_seconds_count{status=~"5.."}[5m]))
          / sum(rate(taskyard_http_request_seconds_count[5m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Over 5% of requests fail on Taskyard's side. /readyz says which server is down.

      - alert: TaskyardTasksFailing
        expr: >-
          sum by (kind) (rate(taskyard_tasks_ended_total{state="failed"}[15m]))
          / sum by (kind) (rate(taskyard_tasks_ended_total[15m])) > 0.2
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Over 20% of the tasks of {{ $labels.kind }} fail.

      - alert: TaskyardQueueSlow
        expr: >-
          histogram_quantile(0.95, sum by (kind, le) (rate(taskyard_task_queued_seconds_bucket{kind!="agent"}[10m]))) > 60
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Tasks of {{ $labels.kind }} wait over a minute for a worker. Add workers.

      - alert: TaskyardRunnersCrashing
        expr: increase(taskyard_runner_crashes_total[15m]) > 3
        labels: { severity: warning }
        annotations:
          summary: Runners of {{ $labels.instance }} keep crashing. The worker's log has the causes.

      - alert: TaskyardRunnersFull
        expr: taskyard_runner_jobs{state="waiting"} > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Runs on {{ $labels.instance }} wait for a runner. Add workers, or raise TASKYARD_RUNNERS.

      - alert: TaskyardStepsFailing
        expr: >-
          sum by (kind) (rate(taskyard_steps_total{outcome="failed"}[15m]))
          / sum by (kind) (rate(taskyard_steps_total[15m])) > 0.2
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Over 20% of the steps of {{ $labels.kind }} fail after all their tries.

      - alert: TaskyardQuestionsPilingUp
        expr: max by (kind) (taskyard_open_waits{type="ask"}) > 100
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: Over 100 questions of {{ $labels.kind }} wait for an answer.

      - alert: TaskyardLineSlow
        expr: max by (kind, limit) (taskyard_line_age_seconds) > 1800
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A task of {{ $labels.kind }} has waited for half an hour behind the limit {{ $labels.limit }}.

      - alert: TaskyardWebhooksGivenUp
        expr: sum(increase(taskyard_webhook_tries_total{outcome="failed"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: A webhook was given up. GET /v1/webhook_deliveries lists an account's deliveries.

      - alert: TaskyardTasksRecovered
        expr: sum(increase(taskyard_tasks_recovered_total{how="resumed"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: A task had lost its workflow, so Temporal has lost data or a workflow was deleted.

      - alert: TaskyardSpansLost
        expr: rate(taskyard_spans_lost_total[10m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Spans of {{ $labels.instance }} do not reach the collector.
