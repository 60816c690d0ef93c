using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Hosting.InProcess;
using DerMarket.Hosting.Simulation;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Live;
using DerMarket.Tests.Settlement;

namespace DerMarket.Tests.Midnight;

/// <summary>The whole daemon through five days on end, whose wind or calm drives the fleet to its limits.</summary>
[FullSuiteOnly]
public sealed class DaysOnEndTests
{
    private const string VppId = "vpp-3";

    [Theory]
    [InlineData(3, false)]
    [InlineData(5, true)]
    public async Task No_limit_breaks_and_nobody_is_fined_through_restarts(int seed, bool isLive)
    {
        using var data = new TempFolder();
        var (random, sixBus) = (new Random(seed), RepositoryFiles.ReadExample("six-bus").Quick());
        Der[] fleet =
        [
            .. Enumerable
                .Range(0, 3)
                .SelectMany(k =>
                    ConnectedFleets
                        .Draw(random, sixBus.Day.Horizon)
                        .Select(der => der with { Id = $"{k}-{der.Id}", Site = null })
                ),
        ];
        var first = (isLive ? sixBus.DispatchedEvery(30).SettledBy(SettlementCases.Damages) : sixBus).WithSolver(
            solver => solver with { Negotiate = false, RehearsalDays = 0 }
        ) with
        {
            Ders = fleet.ToLookup(_ => VppId),
        };
        var days = Series.Of(6, d =>
            first with
            {
                Day = first.Day with
                {
                    DeliveryDate = first.Day.DeliveryDate.AddDays(d),
                    Forecast = first.Day.Forecast with
                    {
                        TemperatureC = ConnectedFleets.Temperatures(random, first.Day.Horizon),
                    },
                },
            }
        );
        var (ders, clock) = (
            Array.ConvertAll(fleet, der => new LivedDer(der, first.Day.Horizon)),
            new SimulatedClock(first.Day.LocalDay.Start.AddHours(-13))
        );
        await using (var market = await LocalMarket.StartAsync(first.Day, data.Folder, Token, clock))
        {
            await market.ClearAsync(days[0], Token);
        }

        foreach (var (d, day) in days[..5].Index())
        {
            await using var market = await LocalMarket.StartAsync(first.Day, data.Folder, Token, clock);
            var date = day.Day.DeliveryDate;
            for (var t = 0; t < 24; t++)
            {
                await (t == 11 ? market.ClearAsync(days[d + 1], Token) : Task.CompletedTask);
                await OperateAsync(market, day, t, loadFactor: d is 0 or 1 or 4 ? 0.9 : 1.1);
                LiveThrough(market, day, t, ders);
            }

            var delivered = await market.DeliveredAsync(date, Token);
            Assert.Equal(d > 0 ? 1 : 0, delivered.Saga.Openings);
            Assert.Equal(d > 0, delivered.Day.Result.Vpps[0].Set!.Stores!.Any(store => store.IsCarriedOver));
            Assert.All(delivered.Log.Periods, period =>
                Assert.Equal((0, false), (period.Vpps[0].WithheldMw, period.WasCalledLate))
            );
            Assert.Contains(delivered.Vpps[0].Rows, row => row.DeploymentPayment > 0);
        }

        Assert.Contains(ders, der => der.Der.Kind == DerKind.Battery && der.MidnightDrift > 0.002);
    }

    [Fact]
    public async Task Days_whose_actuals_come_at_once_are_called_one_after_the_other()
    {
        using var data = new TempFolder();
        var battery = new LivedDer(
            ConnectedFleets.Battery() with
            {
                MinPowerMw = -5,
                MaxPowerMw = 5,
                Level = new()
                {
                    Min = 0,
                    Max = 10,
                    Initial = 5,
                },
            },
            new(24, 60)
        );
        var first = RepositoryFiles.ReadExample("six-bus").Quick() with
        {
            Ders = new[] { battery.Der }.ToLookup(_ => VppId),
        };
        var days = Series.Of(3, d =>
            first with
            {
                Day = first.Day with { DeliveryDate = first.Day.DeliveryDate.AddDays(d) },
            }
        );
        await using var market = await LocalMarket.StartAsync(
            first.Day,
            data.Folder,
            Token,
            new SimulatedClock(first.Day.LocalDay.Start.AddDays(-1))
        );
        foreach (var day in days)
        {
            await market.ClearAsync(day, Token);
        }

        var load = first.Day.Forecast.OrderedSeries()[0];
        foreach (var day in days)
        {
            await market.SubmitAsync(
                new Scenario(
                    "1",
                    1,
                    [load with { Mw = [.. load.Mw.Select((mw, t) => t < 20 ? mw : 0.8 * mw)] }]
                ).Message(day.Day.DeliveryDate),
                Token
            );
        }

        foreach (var day in days)
        {
            Assert.Equal(0, (await market.OperatedAsync(day.Day.DeliveryDate, 24, Token)).Totals.Penalty);
            Enumerable.Range(0, 24).ToList().ForEach(t => LiveThrough(market, day, t, [battery]));
        }

        Assert.Equal(5, battery.MidnightDrift, 0.01);
    }

    private static async Task OperateAsync(LocalMarket market, Case day, int t, double loadFactor)
    {
        var (date, times, load) = (
            day.Day.DeliveryDate,
            DispatchTimes.Of(day.Day),
            day.Day.Forecast.OrderedSeries()[0]
        );
        await market.MoveClockAsync(times.StartOf(t), Token);
        if (day.Day.Market.Delivery.Live)
        {
            await market.SubmitAsync(
                new MeasurementTaken(times.StartOf(t), [new(load.Name, loadFactor * load.Mw[t])]),
                Token
            );
            await market.MoveClockAsync(times.StartOf(t + 1).AddMinutes(-1), Token);
            return;
        }

        await market.SubmitAsync(
            new ActualsPublished(
                SubmissionRules.NewId(),
                times.StartOf(t),
                date,
                [t + 1],
                [new(load.Name, [loadFactor * load.Mw[t]])]
            ),
            Token
        );
        await market.OperatedAsync(date, t + 1, Token);
    }

    private static void LiveThrough(LocalMarket market, Case day, int t, LivedDer[] ders)
    {
        var (date, start) = (day.Day.DeliveryDate, DispatchTimes.Of(day.Day).StartOf(t));
        string[] files = day.Day.Market.Delivery.Live
            ? [market.Data.CallFile(VppId, date, start), market.Data.CallFile(VppId, date, start.AddMinutes(30))]
            : [market.Data.ActivationFile(VppId, date, t + 1)];
        var setpoints = Array.ConvertAll(files, file =>
            DeliveryCases.Cells(File.ReadAllText(file)).ToDictionary(row => row[0], row => double.Parse(row[^1], null))
        );
        Array.ForEach(ders, der =>
            der.Live(
                t,
                [.. setpoints.Select(own => own.GetValueOrDefault(der.Der.Id))],
                day.Day.Forecast.TemperatureC![t]
            )
        );
    }
}
