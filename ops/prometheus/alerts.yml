# Replicas report the same gauges, so every rule aggregates over instances.
groups:
  - name: dermarket
    rules:
      - alert: DerMarketDayNotCleared
        expr: min(dermarket_deadline_seconds) < 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "A day is past its deadline and not published"
          runbook: "docs/runbook.md#dermarketdaynotcleared"

      - alert: DerMarketDayFailed
        expr: max(dermarket_phase{state="failed"}) == 1
        labels: { severity: critical }
        annotations:
          summary: "The current day has failed"
          runbook: "docs/runbook.md#dermarketdayfailed"

      - alert: DerMarketForecastMissing
        expr: max(dermarket_forecast_missing) == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "A day's forecast is missing, and its gate is near or past"
          runbook: "docs/runbook.md#dermarketforecastmissing"

      - alert: DerMarketAgentSilent
        expr: min by (vpp) (dermarket_agent_silence_seconds) > 300 or sum by (vpp) (increase(dermarket_agent_timeouts_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "The agent of {{ $labels.vpp }} is silent or has missed a round"
          runbook: "docs/runbook.md#dermarketagentsilent"

      - alert: DerMarketAwardUnacknowledged
        expr: min by (vpp) (dermarket_unacknowledged_awards) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The agent of {{ $labels.vpp }} has not acknowledged its award"
          runbook: "docs/runbook.md#dermarketawardunacknowledged"

      - alert: DerMarketAwardFallsShort
        expr: sum by (vpp) (increase(dermarket_shortfalls_total[1h])) > 0
        labels: { severity: critical }
        annotations:
          summary: "The fleet of {{ $labels.vpp }} cannot deliver its award"
          runbook: "docs/runbook.md#dermarketawardfallsshort"

      - alert: DerMarketGapTooWide
        expr: max(dermarket_gap_ratio{of="published"}) > 0.02
        labels: { severity: warning }
        annotations:
          summary: "The last published day has a certified gap above 2%"
          runbook: "docs/runbook.md#dermarketgaptoowide"

      - alert: DerMarketDeadLetters
        expr: sum(increase(dermarket_dead_letters_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "The operator has moved a message to its dead letters"
          runbook: "docs/runbook.md#dermarketdeadletters"

      - alert: DerMarketRehearsalAbovePlan
        expr: >-
          max(dermarket_rehearsal_reserve_cost) > sum(max by (part) (dermarket_cost{part!="fuel"}))
            + 0.25 * sum(max by (part) (dermarket_cost{part!="fuel"}) >= 0) + 0.01
        labels: { severity: warning }
        annotations:
          summary: "The last published awards cost far more in their rehearsal than planned"
          runbook: "docs/runbook.md#dermarketrehearsalaboveplan"

      # Firm awards accept a little shedding on their rarest days, so for them it must be a fifth of the reserve cost.
      - alert: DerMarketShedding
        expr: >-
          max(dermarket_expected_shedding_mwh) > 0.001
          unless (max(dermarket_method{method="firm"}) == 1
            and max(dermarket_cost{part="shedding"}) <= 0.2 * sum(max by (part) (dermarket_cost{part!="fuel"}) >= 0))
        labels: { severity: critical }
        annotations:
          summary: "The last published day expects to shed load"
          runbook: "docs/runbook.md#dermarketshedding"

      - alert: DerMarketContingencyLack
        expr: max(dermarket_contingency_lack_mw) > 0
        labels: { severity: warning }
        annotations:
          summary: "The last published day does not cover the loss of a unit"
          runbook: "docs/runbook.md#dermarketcontingencylack"

      - alert: DerMarketDatabaseDown
        expr: max(dermarket_problem{cause="database"}) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The operator cannot use its database"
          runbook: "docs/runbook.md#dermarketdatabasedown"

      - alert: DerMarketDiskFull
        expr: max(dermarket_problem{cause="disk"}) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "A disk of the operator or its database is full"
          runbook: "docs/runbook.md#dermarketdiskfull"

      - alert: DerMarketBrokerDown
        expr: max(dermarket_problem{cause="broker"}) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The operator cannot reach its broker"
          runbook: "docs/runbook.md#dermarketbrokerdown"

      - alert: DerMarketBrokerAlarm
        expr: max(dermarket_problem{cause="brokeralarm"}) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The broker takes no messages, for want of memory or disk"
          runbook: "docs/runbook.md#dermarketbrokeralarm"

      - alert: DerMarketSagaQueueStalled
        expr: max(dermarket_problem{cause="sagaqueue"}) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "A queue of the operator has no consumer"
          runbook: "docs/runbook.md#dermarketsagaqueuestalled"

      - alert: DerMarketVppSetAside
        expr: max by (vpp) (dermarket_vpp_set_aside) == 1
        labels: { severity: warning }
        annotations:
          summary: "The last published day held back {{ $labels.vpp }} for a fault of its own"
          runbook: "docs/runbook.md#dermarketvppsetaside"

      - alert: DerMarketCorrectionFailed
        expr: max(dermarket_failed_corrections) > 0
        labels: { severity: warning }
        annotations:
          summary: "A correction has failed, and the revision before it stays in force"
          runbook: "docs/runbook.md#dermarketcorrectionfailed"

      - alert: DerMarketGaugesStale
        expr: min(dermarket_gauges_stale) == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No operator can refresh its gauges, so alerts about days cannot fire"
          runbook: "docs/runbook.md#dermarketgaugesstale"

      - alert: DerMarketOperatorDown
        expr: absent(up{job="dermarket"} == 1)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No operator answers"
          runbook: "docs/runbook.md#dermarketoperatordown"

      - alert: DerMarketPeriodMissing
        expr: max(dermarket_missing_periods) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "A period has no actuals, so no reserve is called for it or after it"
          runbook: "docs/runbook.md#dermarketperiodmissing"

      - alert: DerMarketUnlikelyValue
        expr: sum(increase(dermarket_unlikely_actuals_total[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Actuals were unlikely, so nothing is learnt from their day until a person confirms them"
          runbook: "docs/runbook.md#dermarketunlikelyvalue"

      - alert: DerMarketAgentNotCalled
        expr: sum by (vpp) (increase(dermarket_silent_periods_total[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.vpp }} was silent in a period, and was not called"
          runbook: "docs/runbook.md#dermarketagentnotcalled"

      - alert: DerMarketCallMissed
        expr: sum by (vpp) (increase(dermarket_missed_periods_total[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.vpp }} missed a call by more than the tolerance"
          runbook: "docs/runbook.md#dermarketcallmissed"

      - alert: DerMarketVppStandsOut
        expr: max by (vpp) (dermarket_vpp_concerns) > 0
        labels: { severity: warning }
        annotations:
          summary: "The record of {{ $labels.vpp }} stands out"
          runbook: "docs/runbook.md#dermarketvppstandsout"

      - alert: DerMarketLoadShed
        expr: sum(increase(dermarket_shed_mwh_total[1h])) > 0
        labels: { severity: critical }
        annotations:
          summary: "Load was shed, or power left unbalanced, on a delivery day"
          runbook: "docs/runbook.md#dermarketloadshed"

      - alert: DerMarketDispatchOverdue
        expr: max(dermarket_dispatch_overdue) > 0
        labels: { severity: critical }
        annotations:
          summary: "A live dispatch is overdue"
          runbook: "docs/runbook.md#dermarketdispatchoverdue"

      - alert: DerMarketDispatchMissed
        expr: sum(increase(dermarket_missed_dispatches_total[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Live dispatches were missed while the operator was absent"
          runbook: "docs/runbook.md#dermarketdispatchmissed"

      - alert: DerMarketFeedStopped
        expr: max(dermarket_stopped_series) > 0
        labels: { severity: critical }
        annotations:
          summary: "Measurements have stopped, so dispatches return to the forecast"
          runbook: "docs/runbook.md#dermarketfeedstopped"

      - alert: DerMarketMeritOrder
        expr: sum(increase(dermarket_merit_order_dispatches_total[15m])) > 0
        labels: { severity: critical }
        annotations:
          summary: "A dispatch went by merit order, and ignores the lines' limits"
          runbook: "docs/runbook.md#dermarketmeritorder"

      - alert: DerMarketUnitStarted
        expr: sum(increase(dermarket_ordered_starts_total[15m])) > 0
        labels: { severity: info }
        annotations:
          summary: "A dispatch has ordered a unit to start"
          runbook: "docs/runbook.md#dermarketunitstarted"

      - alert: DerMarketReplanFailed
        expr: sum(increase(dermarket_replans_total{outcome="failed"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: "A re-plan failed, so the plan before it stays in force"
          runbook: "docs/runbook.md#dermarketreplanfailed"
