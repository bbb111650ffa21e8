rule_files: [../../deploy/alerts.yml]
tests:
  - name: a healthy service and its standby raise nothing
    interval: 1m
    input_series:
      - { series: 'berthwise_owned_ports{instance="a"}', values: 1x60 }
      - { series: 'berthwise_owned_ports{instance="b"}', values: 0x60 }
      - { series: berthwise_healthy, values: 1x60 }
      - { series: 'berthwise_port_failing{port="P"}', values: 0x60 }
      - { series: 'berthwise_lag_records{topic="t"}', values: 3x60 }
      - { series: 'berthwise_event_to_plan_seconds_bucket{le="0.25"}', values: 0+10x60 }
      - { series: 'berthwise_event_to_plan_seconds_bucket{le="+Inf"}', values: 0+10x60 }
      - { series: berthwise_kafka_errors_total, values: 9x60 }
      - { series: 'berthwise_rejected_total{topic="t"}', values: 4x60 }
      - { series: 'berthwise_solver_fallbacks_total{port="P"}', values: 4x60 }
      - { series: 'berthwise_unplaced_calls{port="P"}', values: 0x60 }
      - { series: 'berthwise_shard_failures{shard="0"}', values: 0x35 1 2 0x20 }
      - { series: 'berthwise_topic_missing{topic="t"}', values: 0x60 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 40m, exp_samples: [] }

  - name: an old loss raises nothing
    interval: 1m
    input_series:
      - { series: berthwise_owned_ports, values: 1x90 }
      - { series: 'berthwise_input_lost_total{topic="t"}', values: 7x90 }
      - { series: 'berthwise_input_resets_total{topic="t"}', values: 1x90 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 80m, exp_samples: [] }

  - name: a fault that one scrape saw is still raised after the pod's restart
    interval: 1m
    input_series:
      - { series: berthwise_owned_ports, values: 1x10 stale 1x10 }
      - { series: berthwise_healthy, values: 1x9 0 stale 1x10 }
      - { series: 'berthwise_shard_failures{shard="0"}', values: 0x9 4 stale 0x10 }
      - { series: 'berthwise_topic_missing{topic="t"}', values: 0x9 1 stale 0x10 }
      - { series: 'berthwise_input_lost_total{topic="t"}', values: _x10 7 stale }
      - { series: 'berthwise_input_resets_total{topic="t"}', values: _x10 1 stale }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - { labels: '{alertname="BerthwiseStuck"}', value: 1 }
          - { labels: '{alertname="BerthwiseShardLooping"}', value: 1 }
          - { labels: '{alertname="BerthwiseTopicMissing"}', value: 1 }
          - { labels: '{alertname="BerthwiseInputLost"}', value: 1 }
          - { labels: '{alertname="BerthwiseInputReset"}', value: 1 }

  - name: each fault raises its alert
    interval: 1m
    input_series:
      - { series: berthwise_owned_ports, values: 0x60 }
      - { series: berthwise_healthy, values: 0x60 }
      - { series: 'berthwise_port_failing{port="P"}', values: 1x60 }
      - { series: 'berthwise_lag_records{topic="t"}', values: 5000x60 }
      - { series: 'berthwise_event_to_plan_seconds_bucket{le="5"}', values: 0+10x60 }
      - { series: 'berthwise_event_to_plan_seconds_bucket{le="+Inf"}', values: 0+10x60 }
      - { series: berthwise_kafka_errors_total, values: 0+1x60 }
      - { series: 'berthwise_rejected_total{topic="first-ever"}', values: _x35 1x10 }
      - { series: 'berthwise_rejected_total{topic="again"}', values: 1x35 2x10 }
      - { series: 'berthwise_solver_fallbacks_total{port="P"}', values: 0+1x60 }
      - { series: 'berthwise_unplaced_calls{port="P"}', values: 2x60 }
      - { series: 'berthwise_port_file_refused{file="f"}', values: 1x60 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - { labels: '{alertname="BerthwiseNotPlanning"}', value: 1 }
          - { labels: '{alertname="BerthwiseStuck"}', value: 1 }
          - { labels: '{alertname="BerthwisePortFailing"}', value: 1 }
          - { labels: '{alertname="BerthwiseFallingBehind"}', value: 1 }
          - { labels: '{alertname="BerthwiseSlow"}', value: 1 }
          - { labels: '{alertname="BerthwiseKafkaErrors"}', value: 1 }
          - { labels: '{alertname="BerthwiseRejections"}', value: 2 }
          - { labels: '{alertname="BerthwiseSolverFallbacks"}', value: 1 }
          - { labels: '{alertname="BerthwiseUnplacedCalls"}', value: 1 }
          - { labels: '{alertname="BerthwisePortFileRefused"}', value: 1 }
