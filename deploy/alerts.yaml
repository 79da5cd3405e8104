# Prometheus rules for a scrape job named "habeas". Every API process reports the same figures, hence max().
groups:
  - name: habeas
    rules:
      - alert: HabeasIsDown
        expr: absent(up{job="habeas"} == 1)
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "No API process answers, or PostgreSQL is down. No deadline is being watched." }

      - alert: HabeasDeadlineBreached
        expr: max by (tenant) (habeas_breached_requests) > 0
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.tenant }} has {{ $value }} open requests past their deadline." }

      - alert: HabeasDeadlineNear
        expr: min by (tenant) (habeas_nearest_deadline_seconds) < 2 * 86400
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.tenant }} has a request that is due within two days." }

      - alert: HabeasRequestsFailed
        expr: max by (tenant) (habeas_failed_requests) > 0
        for: 1h
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.tenant }} has failed requests that wait for a retry." }

      - alert: HabeasWorkIsWaiting
        expr: max by (queue) (habeas_oldest_job_seconds) > 900
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "A job has been due on {{ $labels.queue }} for 15 minutes. Are the workers up?" }

      - alert: HabeasCodesAreWaiting
        expr: max(habeas_oldest_job_seconds{queue="codes"}) > 30
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "People on the portal are waiting for their codes." }

      - alert: HabeasDeliveriesGivenUp
        expr: >-
          max by (kind) (increase(habeas_job_failures_total{result="given_up", kind!~"fulfil|erase"}[1h])) > 0
        labels: { severity: warning }
        annotations: { summary: "A {{ $labels.kind }} was given up on. The log has the cause." }

      - alert: HabeasMailIsWaiting
        expr: max by (tenant) (habeas_mail_waiting) > 0
        for: 15m
        labels: { severity: critical }
        annotations: { summary: "Mail of {{ $labels.tenant }} is not going out, alerts included. The board says why." }

      - alert: HabeasWorkIsStranded
        expr: max by (tenant) (habeas_stranded_work) > 0
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.tenant }} has open work, but is not in the settings." }

      - alert: HabeasUpkeepKeepsFailing
        expr: >-
          max by (kind) (increase(habeas_job_failures_total{
            kind=~"sign_head|forget|enforce_retention|destroy_export|watch_deadline"}[2h])) > 2
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.kind }} keeps failing. For sign_head, the log may have been changed." }

      - alert: HabeasWebhookStopped
        expr: max by (tenant) (habeas_stopped_webhooks) > 0
        labels: { severity: warning }
        annotations: { summary: "A receiver of {{ $labels.tenant }} answered 410 and is told nothing more." }

      - alert: HabeasRedisIsDown
        expr: min(habeas_redis_up) == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "Work is waiting, and the portal refuses everyone." }

      - alert: HabeasReadModelsAreBehind
        expr: max by (tenant) (habeas_projection_lag_events) > 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "The lists of {{ $labels.tenant }} lack events. Run habeas rebuild." }

      - alert: HabeasAnswersWithErrors
        expr: >-
          max(sum by (instance) (rate(habeas_http_request_duration_seconds_count{status=~"5.."}[10m]))) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "Calls keep getting a 5xx." }
