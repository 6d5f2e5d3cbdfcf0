# For `promtool test rules`. In each case one instance has the trouble, and only that one may raise the alert.
rule_files: [alerts.yml]
evaluation_interval: 5m
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="msig-service",instance="bad"}', values: 0x120 }
      - { series: 'up{job="msig-service",instance="good"}', values: 1x120 }
    alert_rule_test:
      - { alertname: MsigDown, eval_time: 1m, exp_alerts: [] }
      - alertname: MsigDown
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "critical", instance: "bad", job: "msig-service" }
            exp_annotations: { summary: "Prometheus cannot scrape the process" }
  - interval: 1m
    input_series:
      - { series: 'msig_ready{instance="bad"}', values: 0x120 }
      - { series: 'msig_ready{instance="good"}', values: 1x120 }
    alert_rule_test:
      - { alertname: MsigNotReady, eval_time: 1m, exp_alerts: [] }
      - alertname: MsigNotReady
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "critical", instance: "bad" }
            exp_annotations: { summary: "The service would not prove a message" }
  - interval: 1m
    input_series:
      - { series: 'msig_problem{part="chain",instance="bad"}', values: 1x120 }
      - { series: 'msig_problem{part="chain",instance="good"}', values: 0x120 }
    alert_rule_test:
      - { alertname: MsigProblem, eval_time: 4m, exp_alerts: [] }
      - alertname: MsigProblem
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "critical", instance: "bad", part: "chain" }
            exp_annotations: { summary: "A part of the service has a problem" }
  - interval: 1m
    input_series:
      - { series: 'msig_http_responses_total{status="503",instance="bad"}', values: 0+10x120 }
      - { series: 'msig_http_responses_total{status="503",instance="good"}', values: 9x120 }
    alert_rule_test:
      - { alertname: MsigServerErrors, eval_time: 9m, exp_alerts: [] }
      - alertname: MsigServerErrors
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad" }
            exp_annotations: { summary: "The service keeps answering with 5xx" }
  - interval: 1m
    input_series:
      - { series: 'msig_oldest_waiting_seconds{stage="queued",instance="bad"}', values: 301x120 }
      - { series: 'msig_oldest_waiting_seconds{stage="queued",instance="good"}', values: 299x120 }
    alert_rule_test:
      - { alertname: MsigQueueStuck, eval_time: 4m, exp_alerts: [] }
      - alertname: MsigQueueStuck
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "critical", instance: "bad", stage: "queued" }
            exp_annotations: { summary: "A message with its quorum has waited over 5 minutes for a proof" }
  - interval: 1m
    input_series:
      - { series: 'msig_oldest_waiting_seconds{stage="transaction",instance="bad"}', values: 1801x120 }
      - { series: 'msig_oldest_waiting_seconds{stage="transaction",instance="good"}', values: 1799x120 }
    alert_rule_test:
      - { alertname: MsigTransactionStuck, eval_time: 4m, exp_alerts: [] }
      - alertname: MsigTransactionStuck
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad", stage: "transaction" }
            exp_annotations: { summary: "A transaction has waited over 30 minutes" }
  - interval: 1m
    input_series:
      - { series: 'msig_oldest_waiting_seconds{stage="collecting",instance="bad"}', values: 260000x120 }
      - { series: 'msig_oldest_waiting_seconds{stage="collecting",instance="good"}', values: 250000x120 }
    alert_rule_test:
      - { alertname: MsigQuorumSlow, eval_time: 4m, exp_alerts: [] }
      - alertname: MsigQuorumSlow
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad", stage: "collecting" }
            exp_annotations: { summary: "A message has lacked its quorum for 3 days" }
  - interval: 1m
    input_series:
      - { series: 'msig_expired_total{instance="bad"}', values: 0x100 1x20 }
      - { series: 'msig_expired_total{instance="good"}', values: 1x120 }
    alert_rule_test:
      - alertname: MsigMessagesExpired
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad" }
            exp_annotations: { summary: "A message has expired" }
  - interval: 1m
    input_series:
      - { series: 'msig_messages{status="failed",instance="bad"}', values: 1x120 }
      - { series: 'msig_messages{status="failed",instance="good"}', values: 0x120 }
    alert_rule_test:
      - { alertname: MsigProofFailed, eval_time: 4m, exp_alerts: [] }
      - alertname: MsigProofFailed
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad", status: "failed" }
            exp_annotations: { summary: "Proving a message has failed for good" }
  - interval: 1m
    input_series:
      - { series: 'msig_proof_seconds_bucket{le="30",instance="bad"}', values: 0x120 }
      - { series: 'msig_proof_seconds_bucket{le="30",instance="good"}', values: 0+1x120 }
      - { series: 'msig_proof_seconds_bucket{le="60",instance="bad"}', values: 0+1x120 }
      - { series: 'msig_proof_seconds_bucket{le="60",instance="good"}', values: 0+1x120 }
      - { series: 'msig_proof_seconds_bucket{le="+Inf",instance="bad"}', values: 0+1x120 }
      - { series: 'msig_proof_seconds_bucket{le="+Inf",instance="good"}', values: 0+1x120 }
    alert_rule_test:
      - { alertname: MsigProofsSlow, eval_time: 14m, exp_alerts: [] }
      - alertname: MsigProofsSlow
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad" }
            exp_annotations: { summary: "A tenth of the proofs take over 30 s from their quorum" }
  - interval: 1m
    input_series:
      - { series: 'msig_transactions{status="refused",instance="bad"}', values: 0x100 1x20 }
      - { series: 'msig_transactions{status="refused",instance="good"}', values: 1x120 }
    alert_rule_test:
      - alertname: MsigTransactionRefused
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad", status: "refused" }
            exp_annotations: { summary: "A transaction was refused" }
  - interval: 1m
    input_series:
      - { series: 'msig_wallet_balance_ether{instance="bad"}', values: 0.04x120 }
      - { series: 'msig_wallet_balance_ether{instance="good"}', values: 0.06x120 }
    alert_rule_test:
      - { alertname: MsigWalletLow, eval_time: 9m, exp_alerts: [] }
      - alertname: MsigWalletLow
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad" }
            exp_annotations: { summary: "The wallet holds under 0.05 ether" }
  - interval: 1m
    input_series:
      - { series: 'msig_last_signature_timestamp_seconds{slot="0",validator="a",instance="bad"}', values: 0x120 }
      - {
          series: 'msig_last_signature_timestamp_seconds{slot="0",validator="a",instance="good"}',
          values: 1799990000x120,
        }
      - {
          series: 'msig_last_signature_timestamp_seconds{slot="1",validator="b",instance="bad"}',
          values: 1800000000x120,
        }
      - {
          series: 'msig_last_signature_timestamp_seconds{slot="1",validator="b",instance="good"}',
          values: 1800000000x120,
        }
    alert_rule_test:
      - { alertname: MsigValidatorSilent, eval_time: 59m, exp_alerts: [] }
      - alertname: MsigValidatorSilent
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad", slot: "0", validator: "a" }
            exp_annotations: { summary: "A validator has not signed for a day longer than the others, or never has" }
  - interval: 1m
    input_series:
      - { series: 'msig_stored_bytes{slot="0",validator="a",instance="bad"}', values: 81x120 }
      - { series: 'msig_stored_bytes{slot="0",validator="a",instance="good"}', values: 79x120 }
      - { series: 'msig_quota_bytes{instance="bad"}', values: 100x120 }
      - { series: 'msig_quota_bytes{instance="good"}', values: 100x120 }
    alert_rule_test:
      - { alertname: MsigQuotaNearlyUsed, eval_time: 9m, exp_alerts: [] }
      - alertname: MsigQuotaNearlyUsed
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad", slot: "0", validator: "a" }
            exp_annotations: { summary: "A validator has used 80% of its quota" }
  - interval: 1m
    input_series:
      - { series: 'msig_disk_free_bytes{instance="bad"}', values: 2000000000x120 }
      - { series: 'msig_disk_free_bytes{instance="good"}', values: 2000000000x120 }
      - { series: 'msig_database_bytes{instance="bad"}', values: 3000000000x120 }
      - { series: 'msig_database_bytes{instance="good"}', values: 1000000x120 }
    alert_rule_test:
      - { alertname: MsigDiskLow, eval_time: 4m, exp_alerts: [] }
      - alertname: MsigDiskLow
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "critical", instance: "bad" }
            exp_annotations: { summary: "The disk has under 1 GiB free, or less than the database's size" }
  - interval: 1m
    input_series:
      - { series: 'msig_worker_live{worker="w",instance="bad"}', values: 0x120 }
      - { series: 'msig_worker_live{worker="w",instance="good"}', values: 1x120 }
    alert_rule_test:
      - { alertname: MsigWorkerDown, eval_time: 4m, exp_alerts: [] }
      - alertname: MsigWorkerDown
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad", worker: "w" }
            exp_annotations: { summary: "A worker is stale, stopped or refused" }
  - interval: 1m
    input_series:
      - { series: 'msig_device_healthy{worker="w",device="cpu",instance="bad"}', values: 0x120 }
      - { series: 'msig_device_healthy{worker="w",device="cpu",instance="good"}', values: 1x120 }
    alert_rule_test:
      - { alertname: MsigDeviceUnhealthy, eval_time: 4m, exp_alerts: [] }
      - alertname: MsigDeviceUnhealthy
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad", worker: "w", device: "cpu" }
            exp_annotations: { summary: "A device is set aside" }
  - interval: 1m
    input_series:
      - { series: 'msig_validator_halted{instance="bad"}', values: 1x120 }
      - { series: 'msig_validator_halted{instance="good"}', values: 0x120 }
    alert_rule_test:
      - alertname: MsigValidatorHalted
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "critical", instance: "bad" }
            exp_annotations: { summary: "A final block has changed, and the validator has halted" }
  - interval: 1m
    input_series:
      - { series: 'msig_validator_conflicts_total{instance="bad"}', values: 0x100 1x20 }
      - { series: 'msig_validator_conflicts_total{instance="good"}', values: 1x120 }
    alert_rule_test:
      - alertname: MsigValidatorConflict
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "critical", instance: "bad" }
            exp_annotations: { summary: "An event came back with another payload" }
  - interval: 1m
    input_series:
      - { series: 'msig_validator_problems{instance="bad"}', values: 1x120 }
      - { series: 'msig_validator_problems{instance="good"}', values: 0x120 }
    alert_rule_test:
      - { alertname: MsigValidatorProblem, eval_time: 9m, exp_alerts: [] }
      - alertname: MsigValidatorProblem
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad" }
            exp_annotations: { summary: "The validator has a problem" }
  - interval: 1m
    input_series:
      - { series: 'msig_validator_source_final_block{instance="bad"}', values: 5000x120 }
      - { series: 'msig_validator_source_final_block{instance="good"}', values: 5000x120 }
      - { series: 'msig_validator_source_read_block{instance="bad"}', values: 3999x120 }
      - { series: 'msig_validator_source_read_block{instance="good"}', values: 4001x120 }
    alert_rule_test:
      - { alertname: MsigValidatorBehind, eval_time: 29m, exp_alerts: [] }
      - alertname: MsigValidatorBehind
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad" }
            exp_annotations: { summary: "The validator is over 1,000 final blocks behind" }
  - interval: 1m
    input_series:
      - { series: 'msig_validator_source_final_block{instance="bad"}', values: 5000x120 }
      - { series: 'msig_validator_source_final_block{instance="good"}', values: 5000+1x120 }
    alert_rule_test:
      - { alertname: MsigValidatorSourceStalled, eval_time: 29m, exp_alerts: [] }
      - alertname: MsigValidatorSourceStalled
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad" }
            exp_annotations: { summary: "No source block has become final for an hour" }
  - interval: 1m
    input_series:
      - { series: 'msig_validator_open_events{instance="bad"}', values: 2x120 }
      - { series: 'msig_validator_open_events{instance="good"}', values: 2x120 }
      - { series: 'msig_validator_events_total{instance="bad"}', values: 2x120 }
      - { series: 'msig_validator_events_total{instance="good"}', values: 0+1x120 }
    alert_rule_test:
      - { alertname: MsigValidatorUndelivered, eval_time: 29m, exp_alerts: [] }
      - alertname: MsigValidatorUndelivered
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad" }
            exp_annotations: { summary: "Events have been open for over an hour" }
  - interval: 1m
    input_series:
      - { series: 'msig_validator_service_up{service="s",instance="bad"}', values: 0x120 }
      - { series: 'msig_validator_service_up{service="s",instance="good"}', values: 1x120 }
    alert_rule_test:
      - { alertname: MsigValidatorServiceDown, eval_time: 9m, exp_alerts: [] }
      - alertname: MsigValidatorServiceDown
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: "warning", instance: "bad", service: "s" }
            exp_annotations: { summary: "A service takes none of the validator's signatures" }
