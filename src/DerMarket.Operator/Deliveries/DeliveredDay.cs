using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Periods;
using DerMarket.Operator.Live;
using DerMarket.Operator.Settlement;

namespace DerMarket.Operator.Deliveries;

/// <summary>How a published day's delivery stands.</summary>
/// <param name="MissingPeriods">Those without actuals that have ended, or that hold up a later one.</param>
/// <param name="SilentVpps">Those whose agent has missed a deadline and has not been heard since.</param>
/// <param name="UncalledVpps">Those whose agent takes no activations. They are neither called nor fined.</param>
/// <param name="AwaitedVpps">Those that still owe a range or an acknowledgement.</param>
internal sealed record DeliveryStatus(
    DeliveryState State,
    int OperatedPeriods,
    int[] MissingPeriods,
    string[] SilentVpps,
    string[] UncalledVpps,
    string[] AwaitedVpps
)
{
    /// <summary>Null unless the day is live, and has begun or has had a change since its gate.</summary>
    public LiveStatus? Live { get; init; }

    /// <summary>The actuals that are unlikely and not confirmed. Null if there are none.</summary>
    public string[]? Doubts { get; init; }
}

/// <summary>A published day, as far as it has been delivered.</summary>
/// <param name="Vpps">Each one's statement so far.</param>
internal sealed record DeliveredDay(
    PublishedDay Day,
    DeliverySagaInstance Saga,
    DeliveryStatus Status,
    DeliveryLog Log,
    VppSettlement[] Vpps
)
{
    /// <summary>Of all VPPs so far.</summary>
    public Amounts Totals => Amounts.Sum(Vpps.Select(vpp => vpp.Amounts));

    public double Mwh(EmergencyKind kind) =>
        Day.Inputs.Horizon.PeriodHours * Log.Periods.Sum(period => period.Dispatch.TotalMw(kind));

    /// <summary>Load minus renewable output, from a value for each of the forecast's ordered series.</summary>
    public double NetLoadMw(IEnumerable<double> seriesMw) =>
        Day
            .Inputs.Forecast.OrderedSeries()
            .Zip(seriesMw, (series, mw) => series.Kind == SeriesKind.Load ? mw : -mw)
            .Sum();
}
