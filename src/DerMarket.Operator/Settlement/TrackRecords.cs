using System.Diagnostics.Metrics;
using DerMarket.Infrastructure;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Deliveries;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Settlement;

/// <summary>Each VPP's record over the latest settled days, and the gauges that show it.</summary>
internal sealed class TrackRecords : PeriodicService
{
    public const int Days = 30;

    private readonly DeliveryRepository _deliveries;
    private readonly VppRoster _roster;
    private readonly TimeProvider _time;
    private int _changes;
    private volatile Sums? _sums;
    private volatile VppStanding[] _standings = [];

    public TrackRecords(
        DeliveryRepository deliveries,
        VppRoster roster,
        IMeterFactory meters,
        TimeProvider time,
        ILogger<TrackRecords> logger
    )
        : base(TimeSpan.FromSeconds(2), time, logger)
    {
        (_deliveries, _roster, _time) = (deliveries, roster, time);
        var meter = meters.Create(Telemetry.Name);
        Gauge("availability_ratio", "The share of a VPP's capacity that was there.", vpp => vpp.Availability);
        Gauge("delivery_ratio", "The share of a VPP's calls that it delivered.", vpp => vpp.Delivery);
        Gauge("baseline_error_ratio", "The error of a VPP's baseline, over its size.", vpp => vpp.BaselineError);
        Gauge("baseline_bias_ratio", "The bias of a VPP's baseline, over its size.", vpp => vpp.BaselineBias);
        Gauge("concerns", "How many parts of a VPP's record stand out.", vpp => vpp.Concerns.Length);

        void Gauge(string name, string description, Func<VppStanding, double?> value) =>
            meter.CreateObservableGauge(
                $"dermarket_vpp_{name}",
                () =>
                    from vpp in _standings
                    where !IsStale && value(vpp) is not null
                    select new Measurement<double>(value(vpp).GetValueOrDefault(), Telemetry.Label("vpp", vpp.VppId)),
                description: description
            );
    }

    /// <summary>A statement has been issued.</summary>
    public void Invalidate() => Interlocked.Increment(ref _changes);

    /// <summary>One for each VPP that is in the market.</summary>
    /// <param name="withFormer">Adds those that have left the market, and still have a record.</param>
    public async Task<VppStanding[]> ReadAsync(CancellationToken cancellation, bool withFormer = false)
    {
        var (sums, changes, now) = (_sums, Volatile.Read(ref _changes), _time.GetUtcNow());

        // Another operator on the same database may have issued one.
        if (sums?.Changes != changes || now - sums.ReadAt > TimeSpan.FromHours(1))
        {
            var records = (await _deliveries.LatestSettledAsync(Days, cancellation))
                .SelectMany(delivery => delivery.Vpps)
                .AggregateBy(
                    vpp => vpp.Key,
                    TrackRecord.None,
                    (sum, vpp) => sum.Plus(vpp.Value.Record ?? TrackRecord.None)
                );
            sums = new Sums(changes, now, records.ToDictionary());
            _sums = sums;
        }

        var members = (await _roster.MarketAsync(cancellation)).Vpps.Select(vpp => vpp.Id);
        return
        [
            .. members
                .Union(withFormer ? sums.ByVpp.Keys : [])
                .Select(id => VppStanding.Of(id, sums.ByVpp.GetValueOrDefault(id, TrackRecord.None))),
        ];
    }

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        _standings = await ReadAsync(cancellation);
    }

    private sealed record Sums(int Changes, DateTimeOffset ReadAt, Dictionary<string, TrackRecord> ByVpp);
}
