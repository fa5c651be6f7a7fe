# Alerts for Viewstream. docs/operations.md says what to do about each one.
# Give each deployment a scrape job of its own, whose name begins with "viewstream".
groups:
  - name: viewstream
    rules:
      - alert: ViewstreamDown
        expr: up{job=~"viewstream.*"} == 0 or absent(up{job=~"viewstream.*"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: 'Prometheus cannot scrape {{ or $labels.instance "any node" }}.'
          runbook: docs/operations.md#viewstreamdown

      - alert: ViewstreamStoreUnreachable
        expr: viewstream_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.instance }} cannot read the store.'
          runbook: docs/operations.md#viewstreamstoreunreachable

      - alert: ViewstreamKafkaUnreachable
        expr: viewstream_kafka_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} cannot use Kafka.'
          runbook: docs/operations.md#viewstreamkafkaunreachable

      # The health checks are left out, since they answer 503 for the causes of other alerts.
      - alert: ViewstreamRequestsFailing
        expr: >-
          sum by (job) (
          rate(viewstream_http_request_duration_seconds_count{status=~"500|503|507", route!~"/_up|/_ready"}[5m])) > 0.1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: 'Requests to {{ $labels.job }} fail.'
          runbook: docs/operations.md#viewstreamrequestsfailing

      # On a small disk the reserve, at which writes stop, is more than a tenth. It may be half of the disk.
      - alert: ViewstreamDiskLow
        expr: >-
          viewstream_disk_free_bytes < 0.1 * viewstream_disk_total_bytes
          or (viewstream_disk_free_bytes < 2 * viewstream_disk_reserve_bytes
          and viewstream_disk_free_bytes < 0.75 * viewstream_disk_total_bytes)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: 'The disk of {{ $labels.instance }} has {{ humanize $value }} bytes free.'
          runbook: docs/operations.md#viewstreamdisklow

      # From here on, each gauge has the whole deployment's figure on every node, so the rules take its maximum.
      - alert: ViewstreamIndexLagging
        expr: max by (job) (viewstream_lag_seconds) > 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'The indexes of {{ $labels.job }} are {{ $value }} seconds behind.'
          runbook: docs/operations.md#viewstreamindexlagging

      - alert: ViewstreamOutboxGrowing
        expr: max by (job) (viewstream_outbox_events) > 10000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $value }} events of {{ $labels.job }} have not reached Kafka.'
          runbook: docs/operations.md#viewstreamoutboxgrowing

      - alert: ViewstreamTopicLosingEvents
        expr: sum by (job) (increase(viewstream_index_catchups_total{reason=~"gap|lost"}[15m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'The topic of {{ $labels.job }} has lost events.'
          runbook: docs/operations.md#viewstreamtopiclosingevents

      - alert: ViewstreamDocumentsFailed
        expr: max by (job) (viewstream_failed_documents) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $value }} documents are missing from views of {{ $labels.job }}.'
          runbook: docs/operations.md#viewstreamdocumentsfailed

      - alert: ViewstreamReduceFailing
        expr: max by (job) (viewstream_failing_reduces) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'The reduce of {{ $value }} views of {{ $labels.job }} fails.'
          runbook: docs/operations.md#viewstreamreducefailing
