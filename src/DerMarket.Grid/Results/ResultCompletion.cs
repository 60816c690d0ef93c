using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;

namespace DerMarket.Grid.Results;

/// <summary>What every method's dispatch goes through before it is published.</summary>
internal static class ResultCompletion
{
    /// <inheritdoc cref="Rehearsal.AddTo" path="/param"/>
    public static ClearingResult Complete(
        ClearingResult dispatched,
        MarketDay day,
        Func<string, Store[]?> storesOf,
        CancellationToken cancellation
    )
    {
        var result = MarginalPricing.ApplyTo(Rehearsal.AddTo(dispatched, day, storesOf, cancellation), day);
        result = RealPay.ApplyTo(result, day);
        result = day.Commitment?.AddTo(result) ?? result;
        var beyondLimits =
            from vpp in day.Market.Vpps
            join own in result.Vpps on vpp.Id equals own.Id
            where own.BaselineMw.MaxAbs() > vpp.MaxMw
            select $"The baseline of {vpp.Id} reaches {own.BaselineMw.MaxAbs():G4} MW, beyond its prequalified "
                + $"{vpp.MaxMw:G4} MW. Check its units.";
        return result with
        {
            Currency = day.Market.Currency,
            Correction = day.Correction,
            Names = ElementNames.Of(day.Network),
            Outages = day.Outages is [_, ..] ? day.Outages : null,
            Warnings =
            [
                .. result.Warnings,
                .. day.Warnings ?? [],
                .. day.LengthWarning() is { } length ? [length] : Array.Empty<string>(),
                .. beyondLimits,
                .. SkippedContingencies(day),
                .. UncoveredUnitLoss(day.Market),
                .. UnnamedMethod(day.Market.Solver),
            ],
        };
    }

    private static string[] UncoveredUnitLoss(Market market) =>
        market is { Security.UnitLoss: not null, Solver.Method: not Method.Firm }
            ?
            [
                "The market sets security.unitLoss, but only the method firm buys contingency reserve. "
                    + "This day has none.",
            ]
            : [];

    private static string[] UnnamedMethod(SolverSettings solver) =>
        solver.NamedMethod is null
            ?
            [
                "The market names no method, so it was cleared by refined, whose awards shed load on unseen days. "
                    + "Set solver.method to firm.",
            ]
            : [];

    /// <summary>
    /// Warns of outages that N-1 skips today. Those that split the intact network are noted once, when the market is
    /// read.
    /// </summary>
    private static string[] SkippedContingencies(MarketDay day)
    {
        if (day is not { Market.Security: { } security, Outages: [_, ..] outages })
        {
            return [];
        }

        var flows = new PowerFlowCache(day.Network, security);
        var rows = Enumerable
            .Range(0, day.Horizon.Periods)
            .SelectMany(t => flows.In(outages, t).SplittingRows)
            .Except(flows.In(outages: null, period: 0).SplittingRows)
            .Order()
            .ToArray();
        return rows is []
            ? []
            :
            [
                "While the day's line outages last, N-1 skips the branches whose loss would then split the network: "
                    + $"rows {string.Join(", ", rows)} of mpc.branch.",
            ];
    }
}
