using System.Diagnostics.Metrics;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.Logging;
using static DerMarket.Infrastructure.Telemetry;

namespace DerMarket.Operator.Monitoring;

/// <summary>The <see cref="MarketSnapshot"/> as gauges. No label holds a date, so their number does not grow.</summary>
internal sealed class MarketGauges : PeriodicService
{
    private readonly OperatorSettings _settings;
    private readonly IClearingRepository _repository;
    private readonly Meter _meter;
    private readonly VppCounters _perVpp;
    private MarketSnapshot? _snapshot;

    public MarketGauges(
        OperatorSettings settings,
        IClearingRepository repository,
        IMeterFactory meters,
        VppCounters perVpp,
        TimeProvider time,
        ILogger<MarketGauges> logger
    )
        : base(TimeSpan.FromSeconds(2), time, logger)
    {
        _settings = settings;
        _repository = repository;
        _perVpp = perVpp;
        _meter = meters.Create(Name);
        var startedAt = time.GetUtcNow();

        _meter.CreateObservableGauge(
            "dermarket_gauges_stale",
            () => IsStale ? 1 : 0,
            description: "1 while the gauges that come from the database cannot be refreshed."
        );

        Add("deadline_seconds", "The time left until the next day should be published; negative if it is late.", now =>
            One((now.NextDeadline - time.GetUtcNow()).TotalSeconds)
        );
        Add("agent_silence_seconds", "The time since an agent that takes part was last heard.", now =>
            from vppId in now.VppIds
            let presence = now.PresenceOf(vppId)
            select new Measurement<double>(
                presence?.HasLeft == true ? 0 : (time.GetUtcNow() - (presence?.LastHeardAt ?? startedAt)).TotalSeconds,
                Label("vpp", vppId)
            )
        );

        Add("unacknowledged_awards", "A VPP's awards, for today or later, that its agent has not acknowledged.", now =>
            By("vpp", now.VppIds.Select(vppId => (vppId, (double?)now.UnacknowledgedBy(vppId))))
        );
        Add("failed_corrections", "Days from today on whose latest correction has failed.", now =>
            One(now.Coming.Count(day => day.CorrectionFailure is not null))
        );
        Add("phase", "1 for the state of the current day.", now =>
            By(
                "state",
                Enum.GetValues<ClearingState>()
                    .Select(state => (LabelValue(state), (double?)(now.Current?.State == state ? 1 : 0)))
            )
        );
        Add("round", "The current day's round.", now => One(now.Current?.Round ?? 0));
        Add("residual_ratio", "The current day's last relative residuals of ADMM.", now =>
            now.Rounds.LastOrDefault(round => round.PrimalResidual is not null) is var round
                ? By("kind", [("primal", round?.PrimalResidual), ("dual", round?.DualResidual)])
                : []
        );
        Add("gap_ratio", "The certified gap, of the current day's last round and of the day published last.", now =>
            By("of", [("round", now.Rounds.LastOrDefault()?.Gap), ("published", now.LastPublished?.Outline?.Cost.Gap)])
        );

        AddPublished("cost", "The expected cost of the day published last.", outline =>
            outline.Cost is var cost && cost.Breakdown is var parts
                ? By(
                    "part",
                    [
                        ("fuel", cost.Fuel),
                        ("thermal_capacity", parts.ThermalCapacity),
                        ("vpp_capacity", parts.VppCapacity),
                        ("thermal_deployment", parts.ThermalDeployment),
                        ("vpp_deployment", parts.VppDeployment),
                        ("curtailment", parts.Curtailment),
                        ("shedding", parts.Shedding),
                        ("imbalance", parts.Imbalance),
                        ("spare_room", parts.SpareRoom),
                        ("quick_starts", parts.QuickStarts),
                    ]
                )
                : []
        );
        AddPublished("expected_shedding_mwh", "The load that the day published last expects to shed.", outline =>
            One(outline.ExpectedSheddingMwh)
        );
        AddPublished(
            "contingency_lack_mw",
            "The most contingency reserve that the day published last lacks.",
            outline => One(outline.ContingencyLackMw ?? 0)
        );
        AddPublished(
            "vpp_set_aside",
            "1 for a VPP that the day published last held back for a fault of its own.",
            (outline, vpps) =>
                By("vpp", vpps.Select(vpp => (vpp.Id, (double?)(outline.SetAside?.Contains(vpp.Id) == true ? 1 : 0))))
        );
        AddPublished("method", "1 for the method of the day published last.", outline =>
            By(
                "method",
                Enum.GetValues<Method>()
                    .Select(method => (LabelValue(method), (double?)(outline.Method == method ? 1 : 0)))
            )
        );
        AddPublished(
            "rehearsal_excess_ratio",
            "By what share of its total the day published last cost more in its rehearsal.",
            outline =>
                outline is { Rehearsal: { } rehearsal, Cost.Total: > 0 }
                    ? One((rehearsal.Total / outline.Cost.Total) - 1)
                    : []
        );
        AddRehearsed("reserve_cost", "The reserve cost", rehearsal => rehearsal.Reserve);
        AddRehearsed("shedding_mwh", "The load that was shed", rehearsal => rehearsal.SheddingMwh);
        AddRehearsed("shedding_days_ratio", "The share of days with shedding", rehearsal =>
            rehearsal.ShareOfDaysShedding
        );
        AddPublished("awarded_mw", "A VPP's largest award on the day published last.", (outline, vpps) =>
            from vpp in vpps
            let mw = outline.PeakAwardsMw.GetValueOrDefault(vpp.Id)
            from award in ((string Direction, double Mw)[])[("up", mw?.Up ?? 0), ("down", mw?.Down ?? 0)]
            select new Measurement<double>(award.Mw, Label("vpp", vpp.Id), Label("direction", award.Direction))
        );
    }

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        _snapshot = await MarketSnapshot.ReadAsync(_repository, _settings.Market, now, cancellation);

        _perVpp.Include(_snapshot.VppIds);
    }

    private static IEnumerable<Measurement<double>> One(double value) => [new(value)];

    private static IEnumerable<Measurement<double>> By(
        string label,
        IEnumerable<(string Name, double? Value)> values
    ) =>
        values
            .Where(one => one.Value is not null)
            .Select(one => new Measurement<double>(one.Value.GetValueOrDefault(), Label(label, one.Name)));

    private void Add(string name, string description, Func<MarketSnapshot, IEnumerable<Measurement<double>>> observe) =>
        _meter.CreateObservableGauge(
            $"dermarket_{name}",
            () => _snapshot is { } now && !IsStale ? observe(now) : [],
            description: description
        );

    private void AddRehearsed(string name, string subject, Func<RealizedCost, double> value) =>
        AddPublished($"rehearsal_{name}", $"{subject} in the rehearsal of the day published last.", outline =>
            outline.Rehearsal is { } rehearsal ? One(value(rehearsal)) : []
        );

    private void AddPublished(
        string name,
        string description,
        Func<ResultOutline, IEnumerable<Measurement<double>>> observe
    ) => AddPublished(name, description, (outline, _) => observe(outline));

    private void AddPublished(
        string name,
        string description,
        Func<ResultOutline, Vpp[], IEnumerable<Measurement<double>>> observe
    ) =>
        Add(name, description, now =>
            now.LastPublished?.Outline is { } outline ? observe(outline, now.Market.Vpps) : []
        );
}
