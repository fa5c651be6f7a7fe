# Run with: promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: a dead node fires until it is back
    interval: 1m
    input_series:
      - series: 'up{job="viewstream", instance="a"}'
        values: '1 0x4 1x5'
      - series: 'up{job="viewstream", instance="b"}'
        values: '1x11'
      - series: 'up{job="other", instance="c"}'
        values: '0x11'
    alert_rule_test:
      - {eval_time: 1m, alertname: ViewstreamDown, exp_alerts: []}
      - eval_time: 3m
        alertname: ViewstreamDown
        exp_alerts:
          - exp_labels: {severity: critical, job: viewstream, instance: a}
            exp_annotations:
              summary: Prometheus cannot scrape a.
              runbook: docs/operations.md#viewstreamdown
      - {eval_time: 7m, alertname: ViewstreamDown, exp_alerts: []}

  - name: a job without any target fires
    interval: 1m
    input_series:
      - series: 'up{job="viewstream", instance="a"}'
        values: '_x5 1x5'
    alert_rule_test:
      - eval_time: 3m
        alertname: ViewstreamDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Prometheus cannot scrape any node.
              runbook: docs/operations.md#viewstreamdown
      - {eval_time: 7m, alertname: ViewstreamDown, exp_alerts: []}

  - name: a node without its store fires
    interval: 1m
    input_series:
      - series: 'viewstream_store_up{job="viewstream", instance="a"}'
        values: '1 0x4 1x5'
    alert_rule_test:
      - {eval_time: 1m, alertname: ViewstreamStoreUnreachable, exp_alerts: []}
      - eval_time: 3m
        alertname: ViewstreamStoreUnreachable
        exp_alerts:
          - exp_labels: {severity: critical, job: viewstream, instance: a}
            exp_annotations:
              summary: a cannot read the store.
              runbook: docs/operations.md#viewstreamstoreunreachable
      - {eval_time: 7m, alertname: ViewstreamStoreUnreachable, exp_alerts: []}

  - name: a node without Kafka fires
    interval: 1m
    input_series:
      - series: 'viewstream_kafka_up{job="viewstream", instance="a"}'
        values: '1 0x7 1x5'
    alert_rule_test:
      - {eval_time: 5m, alertname: ViewstreamKafkaUnreachable, exp_alerts: []}
      - eval_time: 7m
        alertname: ViewstreamKafkaUnreachable
        exp_alerts:
          - exp_labels: {severity: warning, job: viewstream, instance: a}
            exp_annotations:
              summary: a cannot use Kafka.
              runbook: docs/operations.md#viewstreamkafkaunreachable
      - {eval_time: 10m, alertname: ViewstreamKafkaUnreachable, exp_alerts: []}

  - name: failures add up over the nodes, but not refusals or health checks
    interval: 1m
    input_series:
      - series: 'viewstream_http_request_duration_seconds_count{job="viewstream", instance="a", route="/{db}", status="503"}'
        values: '0+4x12 48x12'
      - series: 'viewstream_http_request_duration_seconds_count{job="viewstream", instance="b", route="/{db}", status="503"}'
        values: '0+4x12 48x12'
      - series: 'viewstream_http_request_duration_seconds_count{job="viewstream", instance="a", route="/_up", status="503"}'
        values: '0+60x25'
      - series: 'viewstream_http_request_duration_seconds_count{job="viewstream", instance="a", route="/{db}", status="404"}'
        values: '0+60x25'
    alert_rule_test:
      - {eval_time: 4m, alertname: ViewstreamRequestsFailing, exp_alerts: []}
      - eval_time: 12m
        alertname: ViewstreamRequestsFailing
        exp_alerts:
          - exp_labels: {severity: critical, job: viewstream}
            exp_annotations:
              summary: Requests to viewstream fail.
              runbook: docs/operations.md#viewstreamrequestsfailing
      - {eval_time: 20m, alertname: ViewstreamRequestsFailing, exp_alerts: []}

  - name: a large disk fires at a tenth
    interval: 1m
    input_series:
      - series: 'viewstream_disk_free_bytes{job="viewstream", instance="a"}'
        values: '11000000000 9000000000x7 11000000000x5'
      - series: 'viewstream_disk_total_bytes{job="viewstream", instance="a"}'
        values: '100000000000x14'
    alert_rule_test:
      - {eval_time: 5m, alertname: ViewstreamDiskLow, exp_alerts: []}
      - eval_time: 7m
        alertname: ViewstreamDiskLow
        exp_alerts:
          - exp_labels: {severity: critical, job: viewstream, instance: a}
            exp_annotations:
              summary: The disk of a has 9G bytes free.
              runbook: docs/operations.md#viewstreamdisklow
      - {eval_time: 10m, alertname: ViewstreamDiskLow, exp_alerts: []}

  - name: a small disk fires before writes stop, and an empty one does not
    interval: 1m
    input_series:
      - series: 'viewstream_disk_free_bytes{job="viewstream", instance="a"}'
        values: '390000000 250000000x7 390000000x5'
      - series: 'viewstream_disk_total_bytes{job="viewstream", instance="a"}'
        values: '400000000x14'
      - series: 'viewstream_disk_reserve_bytes{job="viewstream", instance="a"}'
        values: '200000000x14'
    alert_rule_test:
      - {eval_time: 5m, alertname: ViewstreamDiskLow, exp_alerts: []}
      - eval_time: 7m
        alertname: ViewstreamDiskLow
        exp_alerts:
          - exp_labels: {severity: critical, job: viewstream, instance: a}
            exp_annotations:
              summary: The disk of a has 250M bytes free.
              runbook: docs/operations.md#viewstreamdisklow
      - {eval_time: 10m, alertname: ViewstreamDiskLow, exp_alerts: []}

  - name: the lag is not added up over the nodes
    interval: 1m
    input_series:
      - series: 'viewstream_lag_seconds{job="viewstream", instance="a"}'
        values: '40x6 90x6 0x5'
      - series: 'viewstream_lag_seconds{job="viewstream", instance="b"}'
        values: '40x6 90x6 0x5'
      - series: 'viewstream_lag_seconds{job="viewstream", instance="c"}'
        values: 'NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN'
    alert_rule_test:
      - {eval_time: 6m, alertname: ViewstreamIndexLagging, exp_alerts: []}
      - eval_time: 13m
        alertname: ViewstreamIndexLagging
        exp_alerts:
          - exp_labels: {severity: warning, job: viewstream}
            exp_annotations:
              summary: The indexes of viewstream are 90 seconds behind.
              runbook: docs/operations.md#viewstreamindexlagging
      - {eval_time: 15m, alertname: ViewstreamIndexLagging, exp_alerts: []}

  - name: the outbox is not added up over the nodes
    interval: 1m
    input_series:
      - series: 'viewstream_outbox_events{job="viewstream", instance="a"}'
        values: '9000x6 12000x6 0x5'
      - series: 'viewstream_outbox_events{job="viewstream", instance="b"}'
        values: '9000x6 12000x6 0x5'
      - series: 'viewstream_outbox_events{job="viewstream", instance="c"}'
        values: 'NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN'
    alert_rule_test:
      - {eval_time: 6m, alertname: ViewstreamOutboxGrowing, exp_alerts: []}
      - eval_time: 13m
        alertname: ViewstreamOutboxGrowing
        exp_alerts:
          - exp_labels: {severity: warning, job: viewstream}
            exp_annotations:
              summary: 12000 events of viewstream have not reached Kafka.
              runbook: docs/operations.md#viewstreamoutboxgrowing
      - {eval_time: 15m, alertname: ViewstreamOutboxGrowing, exp_alerts: []}

  - name: one lost event fires, and a takeover does not
    interval: 1m
    input_series:
      - series: 'viewstream_index_catchups_total{job="viewstream", instance="a", reason="gap"}'
        values: '0x7 1x25'
      - series: 'viewstream_index_catchups_total{job="viewstream", instance="a", reason="takeover"}'
        values: '0+1x33'
    alert_rule_test:
      - {eval_time: 7m, alertname: ViewstreamTopicLosingEvents, exp_alerts: []}
      - eval_time: 14m
        alertname: ViewstreamTopicLosingEvents
        exp_alerts:
          - exp_labels: {severity: warning, job: viewstream}
            exp_annotations:
              summary: The topic of viewstream has lost events.
              runbook: docs/operations.md#viewstreamtopiclosingevents
      - {eval_time: 25m, alertname: ViewstreamTopicLosingEvents, exp_alerts: []}

  - name: failed documents fire once, for as long as they are missing
    interval: 1m
    input_series:
      - series: 'viewstream_failed_documents{job="viewstream", instance="a"}'
        values: '0 3x60 0x5'
      - series: 'viewstream_failed_documents{job="viewstream", instance="b"}'
        values: '0 3x60 0x5'
      - series: 'viewstream_failed_documents{job="viewstream", instance="c"}'
        values: 'NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN'
    alert_rule_test:
      - {eval_time: 5m, alertname: ViewstreamDocumentsFailed, exp_alerts: []}
      - eval_time: 60m
        alertname: ViewstreamDocumentsFailed
        exp_alerts:
          - exp_labels: {severity: warning, job: viewstream}
            exp_annotations:
              summary: 3 documents are missing from views of viewstream.
              runbook: docs/operations.md#viewstreamdocumentsfailed
      - {eval_time: 63m, alertname: ViewstreamDocumentsFailed, exp_alerts: []}

  - name: a failing reduce fires once, for as long as it fails
    interval: 1m
    input_series:
      - series: 'viewstream_failing_reduces{job="viewstream", instance="a"}'
        values: '0 2x60 0x5'
      - series: 'viewstream_failing_reduces{job="viewstream", instance="b"}'
        values: '0 2x60 0x5'
      - series: 'viewstream_failing_reduces{job="viewstream", instance="c"}'
        values: 'NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN'
    alert_rule_test:
      - {eval_time: 5m, alertname: ViewstreamReduceFailing, exp_alerts: []}
      - eval_time: 60m
        alertname: ViewstreamReduceFailing
        exp_alerts:
          - exp_labels: {severity: warning, job: viewstream}
            exp_annotations:
              summary: The reduce of 2 views of viewstream fails.
              runbook: docs/operations.md#viewstreamreducefailing
      - {eval_time: 63m, alertname: ViewstreamReduceFailing, exp_alerts: []}
