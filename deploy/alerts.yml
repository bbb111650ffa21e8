# Prometheus alert rules. docs/operations.md says what each metric counts.
groups:
  - name: berthwise
    rules:
      - alert: BerthwiseNotPlanning
        expr: absent(berthwise_owned_ports > 0)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No instance is planning any port.
          description: Check that the service runs, is scraped, and can reach Kafka.

      # The liveness probe restarts a stuck pod, and its metrics start afresh. So the next three
      # look back, where a `for` would never be reached.
      - alert: BerthwiseStuck
        expr: min_over_time(berthwise_healthy[10m]) == 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has made no progress for a minute."
          description: Its log has the cause. If a restart has not cured it, look at Kafka.

      - alert: BerthwiseShardLooping
        expr: max by (shard) (max_over_time(berthwise_shard_failures[10m])) >= 3
        labels: { severity: critical }
        annotations:
          summary: "Shard {{ $labels.shard }} keeps starting again, and its ports are not planned."
          description: The log lines "starting again" have the cause.

      - alert: BerthwiseTopicMissing
        expr: max by (topic) (max_over_time(berthwise_topic_missing[10m])) == 1
        labels: { severity: critical }
        annotations:
          summary: "The topic {{ $labels.topic }} was deleted."
          description: Create it, or restart the service. What it held is gone.

      - alert: BerthwiseInputLost
        # A loss is often found at a start, before the first scrape, which increase() would miss.
        expr: >-
          sum by (topic) (increase(berthwise_input_lost_total[1h]) > 0
          or (max_over_time(berthwise_input_lost_total[1h]) > 0
          unless berthwise_input_lost_total offset 1h))
        labels: { severity: critical }
        annotations:
          summary: "Records of {{ $labels.topic }} expired before they were read."
          description: Ask their senders for the current calls and ETAs, and raise the retention.

      - alert: BerthwiseInputReset
        expr: >-
          sum by (topic) (increase(berthwise_input_resets_total[1h]) > 0
          or (max_over_time(berthwise_input_resets_total[1h]) > 0
          unless berthwise_input_resets_total offset 1h))
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.topic }} is not the topic that it was, and is read from its start."
          description: Expected after a move. Otherwise, unread records went with the old topic.

      - alert: BerthwisePortFileRefused
        expr: max by (file) (berthwise_port_file_refused) == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.file }} is wrong, so its port goes on as it was."
          description: Mend it now, since no instance can start with it. The log has the cause.

      - alert: BerthwisePortFailing
        expr: max by (port) (berthwise_port_failing) == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.port }} cannot be planned or published, so its plan is stale."
          description: The service's log has the cause.

      - alert: BerthwiseFallingBehind
        expr: sum by (topic) (berthwise_lag_records) > 1000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} records are waiting on {{ $labels.topic }}."
          description: Add instances, up to one a partition, or give them more CPU.

      - alert: BerthwiseSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(berthwise_event_to_plan_seconds_bucket[10m]))) > 2
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Some events take over 2 s to reach a plan.
          description: Compare berthwise_solve_seconds to tell the solver from Kafka.

      - alert: BerthwiseKafkaErrors
        expr: increase(berthwise_kafka_errors_total[10m]) > 5
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps losing Kafka."
          description: Check the brokers, the login and the ACLs.

      - alert: BerthwiseRejections
        # A counter with labels appears at its first count, which increase() alone would miss.
        expr: >-
          sum by (topic) (increase(berthwise_rejected_total[15m]) > 0
          or (berthwise_rejected_total > 0 unless berthwise_rejected_total offset 15m))
        labels: { severity: warning }
        annotations:
          summary: "Records from {{ $labels.topic }} were rejected."
          description: Each is on the rejected topic, with its reason in a header.

      - alert: BerthwiseSolverFallbacks
        expr: sum by (port) (increase(berthwise_solver_fallbacks_total[30m])) > 2
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.port }} gets repaired plans in place of searched ones."
          description: They are valid, but may cost more. Look for a lack of CPU, and in the log.

      - alert: BerthwiseUnplacedCalls
        expr: max by (port) (berthwise_unplaced_calls) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.port }} has calls with no berth."
          description: For the berth planner. The plan gives each one's reason.
