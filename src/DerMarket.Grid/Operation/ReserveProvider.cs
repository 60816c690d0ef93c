using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Operation;

/// <summary>
/// A unit or a VPP, as the delivery day sees it. Its power is an injection, so a VPP's consumption is negative.
/// </summary>
/// <param name="Bus">The index of its bus.</param>
internal sealed record ReserveProvider(int Bus, UpDown CapacityPrice, UpDown DeploymentPrice);

/// <summary>A VPP and the set from which its ranges follow.</summary>
internal sealed record OperatedVpp(Vpp Vpp, double[] BaselineMw, StoreSet Set);

/// <summary>
/// One period's day-ahead injections and awarded capacity, by provider: the units, and then the VPPs.
/// </summary>
internal sealed record PeriodAwards(double[] ScheduledMw, double[] UpMw, double[] DownMw);

/// <summary>All that was decided day-ahead.</summary>
/// <param name="SheddingCost">Of the day-ahead schedule alone, like <paramref name="CurtailmentCost"/>.</param>
internal sealed record DayAwards(PeriodAwards[] Periods, double SheddingCost, double CurtailmentCost)
{
    /// <param name="providers">The injections and capacity of each, by period.</param>
    public static PeriodAwards[] ByPeriod(
        int periods,
        (double[] ScheduledMw, double[] UpMw, double[] DownMw)[] providers
    ) =>
        Series.Of(periods, t => new PeriodAwards(
            Array.ConvertAll(providers, provider => provider.ScheduledMw[t]),
            Array.ConvertAll(providers, provider => provider.UpMw[t]),
            Array.ConvertAll(providers, provider => provider.DownMw[t])
        ));

    public static DayAwards Of(ClearingResult result, Market market)
    {
        var units = result.Generators.Select(unit => (unit.ScheduleMw, unit.UpMw, unit.DownMw));
        var vpps = result.Vpps.Select(vpp => (vpp.BaselineMw.Times(-1), vpp.UpMw, vpp.DownMw));
        var parts = result.Cost.Breakdown;
        return new DayAwards(
            ByPeriod(result.PeriodStarts.Length, [.. units, .. vpps]),
            DayAheadPart(parts.Shedding, market.LoadSheddingPrice * result.ExpectedSheddingMwh),
            DayAheadPart(parts.Curtailment, market.CurtailmentPrice * result.ExpectedCurtailmentMwh)
        );
    }

    /// <summary>A result's cost of shedding or curtailment is that of the schedule plus the expected one.</summary>
    public static double DayAheadPart(double cost, double expectedCost) =>
        cost - expectedCost > 1e-9 * cost ? cost - expectedCost : 0;
}
