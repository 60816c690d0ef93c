using DerMarket.Core.Optimization;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// Why a day cannot be balanced: the least that would have to give way, with the VPPs at their baselines.
/// </summary>
internal static class InfeasibilityDiagnosis
{
    private const int MaxNamed = 5;

    /// <param name="scenarios">Those that must be balanced too.</param>
    public static InfeasibleException Of(
        MarketDay day,
        Scenario[] scenarios,
        IEnumerable<(Vpp Vpp, double[] BaselineMw)> vpps,
        CancellationToken cancellation
    )
    {
        // Only violations cost anything.
        var freeUnits = Array.ConvertAll(day.Network.Units, unit => unit with { Cost = new FuelCost([0], []) });
        var problem = DispatchProblem.Of(
            GridAvailability.Of(day) with
            {
                Network = day.Network with { Units = freeUnits },
            },
            day.Forecast with
            {
                Scenarios = scenarios,
            },
            [.. vpps.Select(vpp => new DispatchParticipant(vpp.Vpp, vpp.BaselineMw, IsFlexible: false))],
            day.PricesOf
        );
        using var dispatch = new StochasticDispatch(
            problem with
            {
                Prices = new EmergencyPrices(0, 0, 0),
            },
            ImbalanceRule.Diagnosed,
            new LpSolverOptions()
        );
        var violations = dispatch.Elastic!.ReadViolations(dispatch.Model.Solve(cancellation));
        string[] rest =
            violations.Length > MaxNamed ? [$"and {violations.Length - MaxNamed} more that are no larger"] : [];
        return new InfeasibleException(
            violations.Length == 0 ? null : string.Join("; ", [.. violations.Take(MaxNamed), .. rest])
        );
    }

    /// <param name="scenario">Null for the day-ahead schedule.</param>
    internal static string When(int period, string? scenario) =>
        $"in period {period + 1} of "
        + (
            scenario is null
                ? "the day-ahead schedule"
                : $"scenario \"{string.Concat(scenario.Take(60).Select(c => char.IsControl(c) ? '?' : c))}\""
        );

    internal static string Name(ThermalUnit unit) => $"unit {unit.Name ?? $"{unit.Row}"} at bus {unit.Bus}";

    internal static string Overload(ContingencyAnalysis network, FlowLimit limit, double mw)
    {
        var branches = network.Flow.Network.Branches;
        var branch = branches[limit.Line];
        return $"line {branch.Name ?? $"{branch.Row}"} from bus {branch.From} to bus {branch.To} is "
            + $"{Math.Abs(mw):G6} MW over its limit of {network.LimitMw(limit):G6} MW"
            + (limit.Lost is { } lost ? $" if line {branches[lost].Row} is lost" : "");
    }

    /// <param name="surplusMw">Negative if power is lacking.</param>
    internal static string Imbalance(Network network, int[] island, double surplusMw)
    {
        var buses = island.Select(bus => network.Buses[bus].Number).ToHashSet();
        var units = network
            .Units.Where(unit => buses.Contains(unit.Bus))
            .OrderByDescending(unit => unit.MinMw)
            .ToArray();
        var where = buses.Count == network.Buses.Length ? "the network" : $"the island of bus {buses.Min()}";
        var leastMw = units.Sum(unit => unit.MinMw);
        var mustRun = string.Join(
            ", ",
            units.Where(unit => unit.MinMw > 0).Take(3).Select(unit => $"{Name(unit)} with {unit.MinMw:G6} MW")
        );
        return surplusMw < 0
            ? $"{where} lacks {-surplusMw:G6} MW for VPPs and shunts, which cannot be shed, "
                + $"and its units give at most {units.Sum(unit => unit.MaxMw):G6} MW"
            : $"{where} has {surplusMw:G6} MW too much: its load with the VPPs is "
                + $"{Math.Round(leastMw - surplusMw, 6) + 0.0:G6} MW, and its units' Pmin add up to {leastMw:G6} MW"
                + (mustRun.Length > 0 ? $" (above all {mustRun})" : "");
    }
}
