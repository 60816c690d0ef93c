# promtool test rules ops/prometheus/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: DayNotCleared
    interval: 1m
    input_series:
      - { series: 'dermarket_deadline_seconds', values: 600-60x30 }
    alert_rule_test:
      - { alertname: DerMarketDayNotCleared, eval_time: 5m }
      - alertname: DerMarketDayNotCleared
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "A day is past its deadline and not published", runbook: "docs/runbook.md#dermarketdaynotcleared" }

  - name: DayFailed
    interval: 1m
    input_series:
      - { series: 'dermarket_phase{state="failed"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketDayFailed, eval_time: 5m }
      - alertname: DerMarketDayFailed
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "The current day has failed", runbook: "docs/runbook.md#dermarketdayfailed" }

  - name: ForecastMissing
    interval: 1m
    input_series:
      - { series: 'dermarket_forecast_missing', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketForecastMissing, eval_time: 5m }
      - alertname: DerMarketForecastMissing
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "A day's forecast is missing, and its gate is near or past", runbook: "docs/runbook.md#dermarketforecastmissing" }

  - name: AgentSilent
    interval: 1m
    input_series:
      - { series: 'dermarket_agent_silence_seconds{vpp="north"}', values: 0+60x30 }
    alert_rule_test:
      - { alertname: DerMarketAgentSilent, eval_time: 4m }
      - alertname: DerMarketAgentSilent
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: warning, vpp: north }
            exp_annotations: { summary: "The agent of north is silent or has missed a round", runbook: "docs/runbook.md#dermarketagentsilent" }

  - name: AgentSilent after a missed round
    interval: 1m
    input_series:
      - { series: 'dermarket_agent_timeouts_total{vpp="north"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketAgentSilent, eval_time: 5m }
      - alertname: DerMarketAgentSilent
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, vpp: north }
            exp_annotations: { summary: "The agent of north is silent or has missed a round", runbook: "docs/runbook.md#dermarketagentsilent" }

  - name: AwardUnacknowledged
    interval: 1m
    input_series:
      - { series: 'dermarket_unacknowledged_awards{vpp="north"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketAwardUnacknowledged, eval_time: 15m }
      - alertname: DerMarketAwardUnacknowledged
        eval_time: 21m
        exp_alerts:
          - exp_labels: { severity: warning, vpp: north }
            exp_annotations: { summary: "The agent of north has not acknowledged its award", runbook: "docs/runbook.md#dermarketawardunacknowledged" }

  - name: AwardFallsShort
    interval: 1m
    input_series:
      - { series: 'dermarket_shortfalls_total{vpp="north"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketAwardFallsShort, eval_time: 5m }
      - alertname: DerMarketAwardFallsShort
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: critical, vpp: north }
            exp_annotations: { summary: "The fleet of north cannot deliver its award", runbook: "docs/runbook.md#dermarketawardfallsshort" }

  - name: GapTooWide
    interval: 1m
    input_series:
      - { series: 'dermarket_gap_ratio{of="published"}', values: 0.009x9 0.03x20 }
    alert_rule_test:
      - { alertname: DerMarketGapTooWide, eval_time: 5m }
      - alertname: DerMarketGapTooWide
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "The last published day has a certified gap above 2%", runbook: "docs/runbook.md#dermarketgaptoowide" }

  - name: DeadLetters
    interval: 1m
    input_series:
      - { series: 'dermarket_dead_letters_total', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketDeadLetters, eval_time: 5m }
      - alertname: DerMarketDeadLetters
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "The operator has moved a message to its dead letters", runbook: "docs/runbook.md#dermarketdeadletters" }

  - name: Shedding
    interval: 1m
    input_series:
      - { series: 'dermarket_expected_shedding_mwh', values: 0x9 4x20 }
    alert_rule_test:
      - { alertname: DerMarketShedding, eval_time: 5m }
      - alertname: DerMarketShedding
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "The last published day expects to shed load", runbook: "docs/runbook.md#dermarketshedding" }

  - name: ContingencyLack
    interval: 1m
    input_series:
      - { series: 'dermarket_contingency_lack_mw', values: 0x9 4x20 }
    alert_rule_test:
      - { alertname: DerMarketContingencyLack, eval_time: 5m }
      - alertname: DerMarketContingencyLack
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "The last published day does not cover the loss of a unit", runbook: "docs/runbook.md#dermarketcontingencylack" }

  - name: Shedding in a firm market
    interval: 1m
    input_series:
      - { series: 'dermarket_expected_shedding_mwh', values: 0.4x30 }
      - { series: 'dermarket_method{method="firm"}', values: 1x30 }
      - { series: 'dermarket_cost{part="shedding"}', values: 400x9 4000x20 }
      - { series: 'dermarket_cost{part="thermal_capacity"}', values: 6000x30 }
    alert_rule_test:
      - { alertname: DerMarketShedding, eval_time: 5m }
      - alertname: DerMarketShedding
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "The last published day expects to shed load", runbook: "docs/runbook.md#dermarketshedding" }

  - name: RehearsalAbovePlan
    interval: 1m
    input_series:
      - { series: 'dermarket_rehearsal_reserve_cost', values: 4400x9 20000x20 }
      - { series: 'dermarket_cost{part="fuel"}', values: 60000x30 }
      - { series: 'dermarket_cost{part="thermal_capacity"}', values: 4000x30 }
    alert_rule_test:
      - { alertname: DerMarketRehearsalAbovePlan, eval_time: 5m }
      - alertname: DerMarketRehearsalAbovePlan
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "The last published awards cost far more in their rehearsal than planned", runbook: "docs/runbook.md#dermarketrehearsalaboveplan" }

  - name: DatabaseDown
    interval: 1m
    input_series:
      - { series: 'dermarket_problem{cause="database"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketDatabaseDown, eval_time: 5m }
      - alertname: DerMarketDatabaseDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "The operator cannot use its database", runbook: "docs/runbook.md#dermarketdatabasedown" }

  - name: DiskFull
    interval: 1m
    input_series:
      - { series: 'dermarket_problem{cause="disk"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketDiskFull, eval_time: 5m }
      - alertname: DerMarketDiskFull
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "A disk of the operator or its database is full", runbook: "docs/runbook.md#dermarketdiskfull" }

  - name: BrokerDown
    interval: 1m
    input_series:
      - { series: 'dermarket_problem{cause="broker"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketBrokerDown, eval_time: 5m }
      - alertname: DerMarketBrokerDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "The operator cannot reach its broker", runbook: "docs/runbook.md#dermarketbrokerdown" }

  - name: BrokerAlarm
    interval: 1m
    input_series:
      - { series: 'dermarket_problem{cause="brokeralarm"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketBrokerAlarm, eval_time: 5m }
      - alertname: DerMarketBrokerAlarm
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "The broker takes no messages, for want of memory or disk", runbook: "docs/runbook.md#dermarketbrokeralarm" }

  - name: SagaQueueStalled
    interval: 1m
    input_series:
      - { series: 'dermarket_problem{cause="sagaqueue"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketSagaQueueStalled, eval_time: 5m }
      - alertname: DerMarketSagaQueueStalled
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "A queue of the operator has no consumer", runbook: "docs/runbook.md#dermarketsagaqueuestalled" }

  - name: CorrectionFailed
    interval: 1m
    input_series:
      - { series: 'dermarket_failed_corrections', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketCorrectionFailed, eval_time: 5m }
      - alertname: DerMarketCorrectionFailed
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "A correction has failed, and the revision before it stays in force", runbook: "docs/runbook.md#dermarketcorrectionfailed" }

  - name: VppSetAside
    interval: 1m
    input_series:
      - { series: 'dermarket_vpp_set_aside{vpp="east"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketVppSetAside, eval_time: 5m }
      - alertname: DerMarketVppSetAside
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning, vpp: east }
            exp_annotations: { summary: "The last published day held back east for a fault of its own", runbook: "docs/runbook.md#dermarketvppsetaside" }

  - name: GaugesStale
    interval: 1m
    input_series:
      - { series: 'dermarket_gauges_stale', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketGaugesStale, eval_time: 5m }
      - alertname: DerMarketGaugesStale
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "No operator can refresh its gauges, so alerts about days cannot fire", runbook: "docs/runbook.md#dermarketgaugesstale" }

  - name: OperatorDown
    interval: 1m
    input_series:
      - { series: 'up{job="dermarket"}', values: 1x9 0x20 }
    alert_rule_test:
      - { alertname: DerMarketOperatorDown, eval_time: 5m }
      - alertname: DerMarketOperatorDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "No operator answers", runbook: "docs/runbook.md#dermarketoperatordown" }

  - name: PeriodMissing
    interval: 1m
    input_series:
      - { series: 'dermarket_missing_periods', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketPeriodMissing, eval_time: 5m }
      - alertname: DerMarketPeriodMissing
        eval_time: 17m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "A period has no actuals, so no reserve is called for it or after it", runbook: "docs/runbook.md#dermarketperiodmissing" }

  - name: UnlikelyValue
    interval: 1m
    input_series:
      - { series: dermarket_unlikely_actuals_total, values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketUnlikelyValue, eval_time: 5m }
      - alertname: DerMarketUnlikelyValue
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Actuals were unlikely, so nothing is learnt from their day until a person confirms them", runbook: "docs/runbook.md#dermarketunlikelyvalue" }

  - name: AgentNotCalled
    interval: 1m
    input_series:
      - { series: 'dermarket_silent_periods_total{vpp="east"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketAgentNotCalled, eval_time: 5m }
      - alertname: DerMarketAgentNotCalled
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning, vpp: east }
            exp_annotations: { summary: "east was silent in a period, and was not called", runbook: "docs/runbook.md#dermarketagentnotcalled" }

  - name: CallMissed
    interval: 1m
    input_series:
      - { series: 'dermarket_missed_periods_total{vpp="east"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketCallMissed, eval_time: 5m }
      - alertname: DerMarketCallMissed
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning, vpp: east }
            exp_annotations: { summary: "east missed a call by more than the tolerance", runbook: "docs/runbook.md#dermarketcallmissed" }

  - name: VppStandsOut
    interval: 1m
    input_series:
      - { series: 'dermarket_vpp_concerns{vpp="east"}', values: 0x9 2x20 }
      - { series: 'dermarket_vpp_concerns{vpp="west"}', values: 0x30 }
    alert_rule_test:
      - { alertname: DerMarketVppStandsOut, eval_time: 5m }
      - alertname: DerMarketVppStandsOut
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning, vpp: east }
            exp_annotations: { summary: "The record of east stands out", runbook: "docs/runbook.md#dermarketvppstandsout" }

  - name: LoadShed
    interval: 1m
    input_series:
      - { series: 'dermarket_shed_mwh_total', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketLoadShed, eval_time: 5m }
      - alertname: DerMarketLoadShed
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "Load was shed, or power left unbalanced, on a delivery day", runbook: "docs/runbook.md#dermarketloadshed" }

  - name: DispatchOverdue
    interval: 1m
    input_series:
      - { series: 'dermarket_dispatch_overdue', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketDispatchOverdue, eval_time: 5m }
      - alertname: DerMarketDispatchOverdue
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "A live dispatch is overdue", runbook: "docs/runbook.md#dermarketdispatchoverdue" }

  - name: DispatchMissed
    interval: 1m
    input_series:
      - { series: 'dermarket_missed_dispatches_total', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketDispatchMissed, eval_time: 5m }
      - alertname: DerMarketDispatchMissed
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Live dispatches were missed while the operator was absent", runbook: "docs/runbook.md#dermarketdispatchmissed" }

  - name: FeedStopped
    interval: 1m
    input_series:
      - { series: 'dermarket_stopped_series', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketFeedStopped, eval_time: 5m }
      - alertname: DerMarketFeedStopped
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "Measurements have stopped, so dispatches return to the forecast", runbook: "docs/runbook.md#dermarketfeedstopped" }

  - name: MeritOrder
    interval: 1m
    input_series:
      - { series: 'dermarket_merit_order_dispatches_total', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketMeritOrder, eval_time: 5m }
      - alertname: DerMarketMeritOrder
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "A dispatch went by merit order, and ignores the lines' limits", runbook: "docs/runbook.md#dermarketmeritorder" }

  - name: UnitStarted
    interval: 1m
    input_series:
      - { series: 'dermarket_ordered_starts_total', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketUnitStarted, eval_time: 5m }
      - alertname: DerMarketUnitStarted
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: info }
            exp_annotations: { summary: "A dispatch has ordered a unit to start", runbook: "docs/runbook.md#dermarketunitstarted" }

  - name: ReplanFailed
    interval: 1m
    input_series:
      - { series: 'dermarket_replans_total{outcome="failed"}', values: 0x9 1x20 }
    alert_rule_test:
      - { alertname: DerMarketReplanFailed, eval_time: 5m }
      - alertname: DerMarketReplanFailed
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "A re-plan failed, so the plan before it stays in force", runbook: "docs/runbook.md#dermarketreplanfailed" }
