using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Operation;

/// <summary>All that was decided day-ahead.</summary>
internal sealed record DayAwards(PeriodAwards[] Periods)
{
    public static DayAwards Of(PowerSystem system, PublishedAwards published)
    {
        var units = published.Generators.ToDictionary(unit => unit.Row);
        var vpps = published.Vpps.ToDictionary(vpp => vpp.Id);
        var awardsMw = system.ByProvider(
            unit => (Up: units[unit.Unit.Row].UpMw, Down: units[unit.Unit.Row].DownMw),
            vpp => (Up: vpps[vpp.Vpp.Id].UpMw, Down: vpps[vpp.Vpp.Id].DownMw)
        );
        var periods = Series.Of(system.Horizon.Periods, t => new PeriodAwards(
            system,
            t,
            unit => IsOut(unit, t) ? 0 : units[unit.Unit.Row].ScheduleMw[t],
            (provider, product) =>
                IsOut(provider, t)
                    ? 0
                    : (product == Product.Up ? awardsMw[provider.Index].Up : awardsMw[provider.Index].Down)[t]
        ));
        return new DayAwards(periods);

        // A unit that has failed since loses its schedule and its awards.
        static bool IsOut(Provider provider, int t) => provider is UnitProvider unit && unit.CapabilityIn(t).IsOut;
    }

    /// <summary>A provider's award in each period.</summary>
    public double[] Mw(Provider provider, Product product) =>
        Array.ConvertAll(Periods, period => period[provider, product]);
}
