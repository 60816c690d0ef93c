using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Dispatching;

internal static class PublishedSetDispatch
{
    /// <summary>Dispatches a day, which may have other scenarios, against the sets of a result.</summary>
    public static ClearingResult Dispatch(MarketDay day, ClearingResult published, CancellationToken cancellation)
    {
        using var dispatch = new StochasticDispatch(
            day,
            published.Vpps.Select(vpp => new DispatchParticipant(
                day.Market.Vpps.Single(known => known.Id == vpp.Id),
                vpp.BaselineMw,
                IsFlexible: true
            ))
        );
        foreach (var (vpp, block) in published.Vpps.Zip(dispatch.Vpps))
        {
            var inner = new InnerApproximation(dispatch.Model, block, vpp.Set, day.Horizon.PeriodHours);
            Array.ForEach(vpp.Set!.Vertices, vertex => inner.Add(vertex));
        }

        var result = dispatch.ReadResult(day, dispatch.Model.Solve(cancellation));
        return result with
        {
            Vpps = [.. result.Vpps.Zip(published.Vpps, (vpp, before) => vpp with { Set = before.Set })],
        };
    }
}
