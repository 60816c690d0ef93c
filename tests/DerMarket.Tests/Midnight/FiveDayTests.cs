using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Stores;
using DerMarket.Operator.Solving;

namespace DerMarket.Tests.Midnight;

/// <summary>
/// A real agent through five days on end, each cleared at noon before. It restarts at random, and its owners report
/// their true levels before some days.
/// </summary>
public sealed class FiveDayTests
{
    private const double RoundingMw = 1e-8;

    private static readonly DateOnly First = new(2027, 1, 11);

    public static TheoryData<int, bool> Seeds =>
        [
            .. Enumerable
                .Range(1, int.Parse(Environment.GetEnvironmentVariable("DERMARKET_TEST_SEEDS") ?? "40", null))
                .SelectMany(seed => new[] { (seed, false), (seed, true) }),
        ];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task No_limit_breaks_and_the_fleet_gives_all_that_it_owes(int seed, bool isLive)
    {
        var random = new Random(seed);
        var horizon = seed % 8 == 0 ? new Horizon(48, 30) : new Horizon(24, 60);
        var ders = Array.ConvertAll(ConnectedFleets.Draw(random, horizon), der => new LivedDer(der, horizon));
        var days = Series.Of(6, d => new DayTerms(
            First.AddDays(d),
            "c",
            horizon.Periods,
            horizon.PeriodMinutes,
            ConnectedFleets.Temperatures(random, horizon)
        )
        {
            DispatchMinutes = isLive ? horizon.PeriodMinutes / 3 : null,
        });
        using var bench = new AgentBench(First.AddDays(-1));
        await bench.RegisterAsync([.. ders.Select(der => der.Der)]);
        var tomorrow = await bench.ClearAsync(days[0], Target(random, horizon));
        foreach (var (d, day) in days[..5].Index())
        {
            if (
                d > 0
                && random.Next(3) == 0
                && Array.FindAll(ders, der => der.Der.Level is not null && der.IsThereIn(0)) is [_, ..] read
            )
            {
                await bench.ReportAsync(day.DeliveryDate, [.. read.Select(der => new DerState(der.Der.Id, der.Level))]);
            }

            var owed = await OwedAsync(bench, day, tomorrow.Set);
            var (fills, lean) = (owed.InitialFills(), random.GetItems([0.05, 0.5, 0.95], 1)[0]);
            for (var t = 0; t < horizon.Periods; t++)
            {
                tomorrow =
                    t == horizon.Periods / 2 ? await bench.ClearAsync(days[d + 1], Target(random, horizon)) : tomorrow;
                if (random.Next(30) == 0)
                {
                    bench.Restart();
                }

                var (range, (leastMw, mostMw)) = (await bench.RangeAsync(day, t), owed.Range(t, fills));
                Assert.True(
                    range.LeastMw <= leastMw + RoundingMw && range.MostMw >= mostMw - RoundingMw,
                    $"On day {d + 1} it owes {leastMw} to {mostMw}: {range}"
                );
                var callsMw = Series.Of(isLive ? 3 : 1, _ => double.Lerp(
                        range.LeastMw,
                        range.MostMw,
                        random.Next(6) == 0 ? random.NextDouble()
                            : random.NextDouble() < lean ? 1
                            : 0
                    ));
                await FollowAsync(bench, day, t, callsMw, ders);
                fills = owed.MeanFills(t, fills, callsMw.Select(mw => new CallShare(1.0 / callsMw.Length, mw)));
            }
        }
    }

    /// <summary>On some days the stores are shrunk and shifted.</summary>
    private static SetTarget? Target(Random random, Horizon horizon) =>
        random.Next(3) > 0
            ? null
            : new SetTarget(Series.Of(horizon.Periods, _ => random.Between(-0.01, 0.02)), random.NextDouble(), 0.01);

    private static async Task<StoreSet> OwedAsync(AgentBench bench, DayTerms day, StoreSet published)
    {
        bench.Clock.Set(AgentBench.Day(day.DeliveryDate).Start);
        var opened = (await bench.RangeAsync(day, 0)).Opening?.ToSet();
        Assert.All(opened?.Stores ?? [], store => Assert.Null(store.Problem(day.Periods, 1e6)));
        Assert.True(opened?.MayReplace(published) != false, $"The opening of {day.DeliveryDate:O} is too small.");
        return opened ?? published;
    }

    private static async Task FollowAsync(AgentBench bench, DayTerms day, int t, double[] callsMw, LivedDer[] ders)
    {
        List<Dictionary<string, double>> setpoints = [];
        foreach (var (dispatch, mw) in callsMw.Index())
        {
            await bench.CallAsync(day, t, mw, dispatch);
            setpoints.Add(bench.SetpointsMw);
            Assert.Equal(mw, bench.SetpointsMw.Values.Sum(), RoundingMw);
            if (Array.FindAll(ders, der => der.Der.Site is not null) is [{ Der.Site: { } site }, ..] members)
            {
                var own = site.Limits!.SingleOrDefault(limits => limits.Period == t + 1);
                var siteMw = members.Sum(der => bench.SetpointsMw.GetValueOrDefault(der.Der.Id));
                Assert.InRange(
                    siteMw,
                    (own?.MinMw ?? site.MinMw!.Value) - RoundingMw,
                    (own?.MaxMw ?? site.MaxMw!.Value) + RoundingMw
                );
            }
        }

        foreach (var der in ders)
        {
            Assert.Equal(der.IsThereIn(t), setpoints[0].ContainsKey(der.Der.Id));
            der.Live(t, [.. setpoints.Select(own => own.GetValueOrDefault(der.Der.Id))], day.TemperatureC![t]);
        }
    }
}
