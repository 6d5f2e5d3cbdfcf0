# docs/operations.md says what to do for each alert. Scrape jobs must have names that start with "msig".
groups:
  - name: msig-service
    rules:
      - alert: MsigDown
        expr: up{job=~"msig.*"} == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "Prometheus cannot scrape the process" }
      - alert: MsigNotReady
        expr: msig_ready == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "The service would not prove a message" }
      - alert: MsigProblem
        expr: msig_problem > 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "A part of the service has a problem" }
      - alert: MsigServerErrors
        expr: sum without (status) (increase(msig_http_responses_total{status=~"5.."}[5m])) > 10
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "The service keeps answering with 5xx" }
      - alert: MsigQueueStuck
        expr: msig_oldest_waiting_seconds{stage="queued"} > 300
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "A message with its quorum has waited over 5 minutes for a proof" }
      - alert: MsigTransactionStuck
        expr: msig_oldest_waiting_seconds{stage="transaction"} > 1800
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "A transaction has waited over 30 minutes" }
      - alert: MsigQuorumSlow
        expr: msig_oldest_waiting_seconds{stage="collecting"} > 3 * 86400
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "A message has lacked its quorum for 3 days" }
      - alert: MsigMessagesExpired
        expr: increase(msig_expired_total[1h]) > 0
        labels: { severity: warning }
        annotations: { summary: "A message has expired" }
      - alert: MsigProofFailed
        expr: msig_messages{status="failed"} > 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Proving a message has failed for good" }
      - alert: MsigProofsSlow
        expr: histogram_quantile(0.9, rate(msig_proof_seconds_bucket[15m])) > 30
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "A tenth of the proofs take over 30 s from their quorum" }
      - alert: MsigTransactionRefused
        expr: delta(msig_transactions{status="refused"}[1h]) > 0
        labels: { severity: warning }
        annotations: { summary: "A transaction was refused" }
      - alert: MsigWalletLow
        expr: msig_wallet_balance_ether < 0.05
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "The wallet holds under 0.05 ether" }
      - alert: MsigValidatorSilent
        expr: max without (slot, validator) (msig_last_signature_timestamp_seconds)
          - on (job, instance) group_right msig_last_signature_timestamp_seconds > 86400
        for: 60m
        labels: { severity: warning }
        annotations: { summary: "A validator has not signed for a day longer than the others, or never has" }
      - alert: MsigQuotaNearlyUsed
        expr: msig_stored_bytes / on (job, instance) group_left msig_quota_bytes > 0.8
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "A validator has used 80% of its quota" }
      - alert: MsigDiskLow
        expr: msig_disk_free_bytes < 2 ^ 30 or msig_disk_free_bytes < msig_database_bytes
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "The disk has under 1 GiB free, or less than the database's size" }
      - alert: MsigWorkerDown
        expr: msig_worker_live == 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "A worker is stale, stopped or refused" }
      - alert: MsigDeviceUnhealthy
        expr: msig_device_healthy == 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "A device is set aside" }

  - name: msig-validator
    rules:
      - alert: MsigValidatorHalted
        expr: msig_validator_halted == 1
        labels: { severity: critical }
        annotations: { summary: "A final block has changed, and the validator has halted" }
      - alert: MsigValidatorConflict
        expr: increase(msig_validator_conflicts_total[1h]) > 0
        labels: { severity: critical }
        annotations: { summary: "An event came back with another payload" }
      - alert: MsigValidatorProblem
        expr: msig_validator_problems > 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "The validator has a problem" }
      - alert: MsigValidatorBehind
        expr: msig_validator_source_final_block - msig_validator_source_read_block > 1000
        for: 30m
        labels: { severity: warning }
        annotations: { summary: "The validator is over 1,000 final blocks behind" }
      - alert: MsigValidatorSourceStalled
        expr: changes(msig_validator_source_final_block[30m]) == 0
          and msig_validator_source_final_block > 0
        for: 30m
        labels: { severity: warning }
        annotations: { summary: "No source block has become final for an hour" }
      - alert: MsigValidatorUndelivered
        expr: msig_validator_open_events > 0
          and msig_validator_open_events > increase(msig_validator_events_total[1h])
        for: 30m
        labels: { severity: warning }
        annotations: { summary: "Events have been open for over an hour" }
      - alert: MsigValidatorServiceDown
        expr: msig_validator_service_up == 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "A service takes none of the validator's signatures" }
