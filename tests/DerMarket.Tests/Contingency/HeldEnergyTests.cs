using DerMarket.Core.Stores;
using DerMarket.Fleets.Stores;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Periods;
using DerMarket.Tests.Live;

namespace DerMarket.Tests.Contingency;

public sealed class HeldEnergyTests
{
    [Fact]
    public void Whatever_ordinary_calls_came_before_a_fleet_gives_its_award_for_as_long_as_it_must()
    {
        var soldMw = 0.0;
        for (var seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            var fleet = (seed % 2 == 0 ? RandomMarkets.Draw(seed) : RandomMarkets.DrawReal(seed)).BuildFleets()[
                "vpp-0"
            ];
            var (set, lasting) = (new FleetStores(fleet).Opening, random.Next(1, 4));
            var held = new HeldEnergy(
                set,
                fleet.BaselineMw,
                lasting,
                goesOnTomorrow: set.Stores.Any(store => store.IsCarriedOver)
            );
            var awardsMw = Array.ConvertAll(held.OffersMw(), mw => mw * random.Next(3) / 2);
            var floors = held.FloorsFor(awardsMw);
            soldMw += awardsMw.Sum();

            for (var day = 0; day < 8; day++)
            {
                var fills = set.InitialFills();
                for (var t = 0; t < awardsMw.Length; t++)
                {
                    AssertSustains(
                        set,
                        fleet.BaselineMw,
                        awardsMw[t],
                        (t, Math.Min(t + lasting, awardsMw.Length)),
                        [.. fills]
                    );

                    // The first day is called up as far as the floor lets it.
                    var share = day == 0 ? 0 : random.Next(3) / 2.0;
                    set.Advance(
                        t,
                        fills,
                        double.Lerp(set.CallTo(t, fills, floors[t]), set.Range(t, fills).MostMw, share)
                    );
                }
            }
        }

        Assert.True(soldMw > 0);
    }

    [Fact]
    public void A_fleet_that_has_opened_at_its_real_levels_still_keeps_energy_for_after_midnight()
    {
        var day = LiveCases.CoveredIsland with { CarriesLevels = true };
        var (fleet, vpp) = (day.BuildFleets()["batteries"], day.Day.Market.VppOf("batteries"));
        var published = new FleetStores(fleet).Opening;
        var opening = published with
        {
            Stores = Array.ConvertAll(published.Stores, store => store with { IsCarriedOver = false }),
        };
        var rules = ContingencyRules.Given(day.Day.Market)!;
        var awardsMw = rules.OffersMw(new OperatedVpp(vpp, fleet.BaselineMw, published));
        awardsMw[^1] = Math.Max(awardsMw[^1], 1e-3);

        var system = new PowerSystem(
            day.Day,
            [new OperatedVpp(vpp, fleet.BaselineMw, opening) { Published = published }]
        );

        Assert.True(rules.FloorsFor(system.Vpps[0], awardsMw)[^1] > 0);
    }

    private static void AssertSustains(
        StoreSet set,
        double[] baselineMw,
        double awardMw,
        (int First, int End) window,
        double[] fills
    )
    {
        for (var t = window.First; t < window.End && awardMw > 0; t++)
        {
            Assert.InRange(baselineMw[t] - set.Range(t, fills).LeastMw, awardMw - 1e-9, double.MaxValue);
            set.Advance(t, fills, baselineMw[t] - awardMw);
        }
    }
}
