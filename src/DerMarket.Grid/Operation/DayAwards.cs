using DerMarket.Core;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Operation;

/// <summary>The schedules and awards in force.</summary>
internal sealed record DayAwards(PeriodAwards[] Periods)
{
    public static DayAwards Of(PowerSystem system, PublishedAwards published)
    {
        var units = published.Generators.ToDictionary(unit => unit.Row);
        var vpps = published.Vpps.ToDictionary(vpp => vpp.Id);
        var awardsMw = system
            .Units.Select(unit => units[unit.Unit.Row])
            .Select(own => (own.UpMw, own.DownMw, own.ContingencyMw))
            .Concat(
                system.Vpps.Select(vpp => vpps[vpp.Vpp.Id]).Select(own => (own.UpMw, own.DownMw, own.ContingencyMw))
            )
            .ToArray();

        // The floors follow from the awards, and so also fit stores that have opened at their real levels.
        var rules = ContingencyRules.Given(system.Day.Market);
        var floors = system.Vpps.ToDictionary(
            vpp => vpp,
            vpp => awardsMw[vpp.Index].ContingencyMw is { } mw ? rules?.FloorsFor(vpp, mw) : null
        );
        return new DayAwards(Series.Of(system.Horizon.Periods, In));

        // A unit that has failed since loses its schedule and its awards.
        PeriodAwards In(int t)
        {
            var hasLostUnit =
                rules is not null
                && system.Units.Any(unit =>
                    units[unit.Unit.Row].ScheduleMw[t] > unit.CapabilityIn(t).MaxMw + (1000 * system.ToleranceMw)
                );
            return new PeriodAwards(
                system,
                t,
                unit => IsOut(unit) ? 0 : units[unit.Unit.Row].ScheduleMw[t],
                (provider, product) => IsOut(provider) ? 0 : AwardMw(provider, product),
                vpp => new StorePolicy(floors[vpp]?[t] ?? 0, vpps[vpp.Vpp.Id].EnergyValues?[t])
            )
            {
                HasLostUnit = hasLostUnit,
            };

            bool IsOut(Provider provider) => provider is UnitProvider unit && unit.CapabilityIn(t).IsOut;

            double AwardMw(Provider provider, Product product) =>
                product switch
                {
                    Product.Up => awardsMw[provider.Index].UpMw[t],
                    Product.Down => awardsMw[provider.Index].DownMw[t],
                    _ => awardsMw[provider.Index].ContingencyMw?[t] ?? 0,
                };
        }
    }

    /// <summary>A provider's contingency reserve in each period. Null in a market that buys none.</summary>
    public double[]? ContingencyMw(PowerSystem system, Provider provider) =>
        ContingencyRules.Given(system.Day.Market) is null ? null : Mw(provider, Product.Contingency);

    /// <summary>A provider's award in each period.</summary>
    public double[] Mw(Provider provider, Product product) =>
        Array.ConvertAll(Periods, period => period[provider, product]);
}
