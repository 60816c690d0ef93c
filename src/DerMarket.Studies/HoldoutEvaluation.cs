using DerMarket.Fleets;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Studies;

/// <summary>How well sets that were fitted to one day's scenarios serve other ones.</summary>
internal sealed class HoldoutEvaluation
{
    private readonly MarketDay _day;

    /// <param name="day">The day, with the other scenarios.</param>
    public HoldoutEvaluation(MarketDay day, IReadOnlyDictionary<string, Fleet> fleets, CancellationToken cancellation)
    {
        day = CentralizedBenchmark.Committed(day, fleets, cancellation);
        _day = day;
        using var idle = new StochasticDispatch(
            day,
            day.Market.Vpps.Select(vpp => new DispatchParticipant(vpp, fleets[vpp.Id].BaselineMw, IsFlexible: false))
        );
        TotalWithoutDers = idle.Model.Solve(cancellation).Objective;
        CentralizedTotal = CentralizedBenchmark.Clear(day, fleets, cancellation).Cost.Total;
    }

    /// <summary>The total cost with every VPP at its baseline.</summary>
    public double TotalWithoutDers { get; }

    public double CentralizedTotal { get; }

    public double TotalWith(ClearingResult published, CancellationToken cancellation) =>
        PublishedSetDispatch.Dispatch(_day, published, cancellation).Cost.Total;

    /// <summary>The share of the centralized saving that a total keeps; null if there is nothing to save.</summary>
    public double? SavingKept(double total) =>
        TotalWithoutDers - CentralizedTotal is var saving && saving > 1e-9 * Math.Abs(TotalWithoutDers)
            ? (TotalWithoutDers - total) / saving
            : null;
}
