using DerMarket.Agent;
using DerMarket.Agent.Delivery;
using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Operation;
using DerMarket.Fleets.Stores;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Grid.Markets;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

/// <summary>The estimates, the agent's side of a live day, and the files.</summary>
public sealed class LiveModelTests
{
    private static readonly DateTimeOffset Start = new(2027, 1, 15, 0, 0, 0, TimeSpan.Zero);

    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 24)];

    [Theory]
    [InlineData(55, 60, 140, 240)]
    [InlineData(59, 60, 140, 240)]
    [InlineData(55, 120, 140, 320)]
    [InlineData(55, 180, 140, 20)]
    [InlineData(55, 180, 0, 0)]
    [InlineData(-5, 0, 140, 110)]
    public void An_estimate_is_the_forecast_with_the_last_error_which_fades(
        int measuredMinute,
        int minute,
        double measuredMw,
        double expectedMw
    )
    {
        var times = new DispatchTimes(Start, 4, TimeSpan.FromHours(1), TimeSpan.FromMinutes(5));
        var estimator = new LiveEstimator(times, [new(SeriesKind.Wind, 1, [100, 200, 300, 10])], [0.5]);
        var last = new Observation(Start.AddMinutes(measuredMinute), measuredMw, ForecastMw: 130);

        var estimate = estimator.At(
            Start.AddMinutes(minute),
            new Dictionary<string, Observation> { ["wind_1"] = last }
        );

        Assert.Equal(expectedMw, estimate.SeriesMw[0], 1e-9);
    }

    [Fact]
    public void The_errors_fade_as_those_of_the_history_do()
    {
        var day = SmallIsland.Day;
        var load = day.Forecast.OrderedSeries()[0];
        var random = new Random(1);
        var pool = Series.Of(400, d => new Scenario(
            $"{d}",
            1,
            [load with { Mw = load.Mw.Plus(random.NextCorrelated(24, 0.6)) }]
        ));

        var correlations = LiveEstimator.CorrelationsOf(day with { Forecast = day.Forecast with { Pool = pool } });

        Assert.Equal(0.6, correlations[0], 0.03);
        Assert.Equal(day.Market.Scenarios.HourlyCorrelation, correlations[1]);
    }

    /// <summary>Calls come at random times, some not at all, and the agent restarts at random.</summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public void Any_calls_within_the_range_keep_every_DER_within_its_limits(int seed)
    {
        var (random, drawn) = (new Random(seed), RandomMarkets.Draw(seed));
        var (vppId, horizon) = (drawn.Day.Market.Vpps[0].Id, drawn.Day.Horizon);
        var fleet = drawn.BuildFleets()[vppId];
        var plan = new CausalDisaggregator(new FleetStores(fleet), new SetPlacement(fleet.BaselineMw, 1), Token);
        var terms = new DayTerms(new DateOnly(2027, 1, 15), "c", horizon.Periods, horizon.PeriodMinutes);
        var (delivery, fills) = (DeliveryOf(terms, plan, null), plan.Set.InitialFills());
        var (means, meansMw) = (new DerSetpoint[horizon.Periods][], new double[horizon.Periods]);
        for (var t = 0; t < horizon.Periods; t++)
        {
            var (leastMw, mostMw) = RangeOf(delivery, t);
            Assert.Equal(plan.Set.Range(t, fills), (leastMw, mostMw));
            List<(DateTimeOffset From, double Mw)> calls = [(delivery.StartOf(t), delivery.FallbackMw())];
            foreach (var fifth in Enumerable.Range(0, 5).Where(fifth => fifth == 4 || random.Next(3) > 0))
            {
                calls.Add(
                    (
                        delivery.StartOf(t).AddMinutes(fifth * horizon.PeriodMinutes / 5.0),
                        random.GetItems([leastMw, mostMw, (leastMw + mostMw) / 2], 1)[0]
                    )
                );
                var split = delivery.Follow(null, new LaterCall(t, calls[^1].From, calls[^1].Mw));
                Assert.Equal(
                    calls[^1].Mw,
                    split.Setpoints.Sum(der => der.PowerMw),
                    DisaggregationResult.ToleranceMw(fleet)
                );
                means[t] = split.Means;
                delivery = random.Next(8) == 0 ? DeliveryOf(terms, plan, delivery.Record) : delivery;
            }

            var shares = CallShare.Of(calls, delivery.StartOf(t + 1));
            (fills, meansMw[t]) = (plan.Set.MeanFills(t, fills, shares), shares.Sum(call => call.Share * call.Mw));
        }

        var schedules =
            from period in means.Index()
            from der in period.Item
            group (period.Index, der.PowerMw) by der.DerId into own
            select new DerSchedule(own.Key, own.First().Index + 1, [.. own.Select(one => one.PowerMw)]);
        DeliverabilityChecker.For(drawn, vppId).AssertSetpointsDeliver([.. schedules], meansMw);
    }

    /// <summary>Charging and discharging by turns loses more than their mean would.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_lossy_battery_with_a_ramp_keeps_its_real_level_and_its_ramp_from_call_to_call(int seed)
    {
        var (random, day) = (new Random(seed), SmallIsland.DispatchedEvery(5));
        var battery = day.Ders["batteries"].First() with { RampMwPerHour = 0.06 };
        var fleet = (day with { Ders = new[] { battery }.ToLookup(_ => "batteries") }).BuildFleets()["batteries"];
        var operated = new OperatedFleet(
            new CausalDisaggregator(new FleetStores(fleet), new SetPlacement(fleet.BaselineMw, 1), Token)
        );
        List<double> callsMw = [];
        for (var t = 0; t < 24; t++)
        {
            var (leastMw, mostMw) = operated.Range();
            callsMw.AddRange(random.GetItems([leastMw, leastMw, mostMw], 12));
            operated.Advance([.. callsMw[^12..].Select(mw => new CallShare(1 / 12.0, mw))]);
        }

        Assert.True(callsMw.Max() > 0.001);
        DeviceReplay.AssertWithinLimits(battery, callsMw.Index(), new Horizon(288, 5), temperatureC: null);
    }

    [Fact]
    public void A_level_that_is_reported_within_a_period_is_carried_to_its_end_by_the_calls()
    {
        var day = SmallIsland;
        var battery = new Der
        {
            Id = "b",
            Kind = DerKind.Battery,
            MinPowerMw = -1,
            MaxPowerMw = 1,
            FirstPeriod = 1,
            LastPeriod = 24,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 2,
                Initial = 1,
            },
        };
        var fleet = new Fleet([battery], day.Day.Horizon, null);
        var plan = new CausalDisaggregator(new FleetStores(fleet), new SetPlacement(fleet.BaselineMw, 1), Token);
        var delivery = DeliveryOf(
            new DayTerms(new DateOnly(2027, 1, 15), "c", 24, 60) { DispatchMinutes = 15 },
            plan,
            null
        );

        delivery.Follow(null, new LaterCall(0, Start, 0.4));
        delivery.Report(
            new DerStatesReported("r", Start, "v", delivery.Day.DeliveryDate, [new("b", 1.5)]),
            Start.AddMinutes(15)
        );
        delivery.Follow(null, new LaterCall(0, Start.AddMinutes(30), 0.2));

        // It ends at 1.5 + 0.4 / 4 + 0.2 / 2, and so has room for 0.3 more.
        Assert.Equal(0.3, RangeOf(delivery, 1).MostMw, 1e-6);
    }

    [Fact]
    public void Finer_actuals_are_averaged_unless_the_replay_is_live()
    {
        using var folder = new TempFolder();
        var day = SixBus(dispatchMinutes: 30);
        File.WriteAllLines(
            folder["fine.csv"],
            ["time,load", .. Series.Of(96, i => $"{Start.AddMinutes(15 * i):yyyy-MM-dd HH:mm},{i}")]
        );

        Assert.Equal(Series.Of(24, t => (4 * t) + 1.5), day.ReadActuals(folder["fine.csv"], [])[0].SeriesMw[0]);
        var live = day.ReadActuals(folder["fine.csv"], [], isLive: true)[0];
        Assert.Equal(Series.Of(48, step => (2 * step) + 0.5), live.SeriesMw[0]);
        Assert.Equal(day.Day.Forecast.OrderedSeries()[1].Mw.Repeated(2), live.SeriesMw[1]);
    }

    [Theory]
    [InlineData("load\n5", "time")]
    [InlineData("time,demand\n2027-01-15 00:00,5", "\"demand\" is unknown")]
    [InlineData("time,load\n2027-01-15 00:00,much", "line 2")]
    [InlineData("time,load\n2027-01-15 00:00,5\n2027-01-15 00:00,6", "already on line 2")]
    [InlineData("time,load\n2027-01-15 00:00,", "no measurement")]
    public void A_bad_file_of_measurements_is_refused_with_the_cause(string content, string cause)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["file.csv"], content);

        var bad = Assert.Throws<BadInputException>(() =>
            MeasurementsFile.Read(folder["file.csv"], TimeZoneInfo.Utc, [])
        );

        Assert.Contains(cause, bad.Problems[0].ToString());
    }

    [Theory]
    [InlineData(60, 5)]
    [InlineData(5, 5)]
    [InlineData(12, 6)]
    public void The_usual_time_between_dispatches_divides_the_period(int periodMinutes, int minutes) =>
        Assert.Equal(minutes, new Market { PeriodMinutes = periodMinutes }.DispatchMinutes);

    [Fact]
    public void A_time_between_dispatches_that_does_not_divide_the_period_is_refused()
    {
        using var folder = new TempFolder("toy").Edit("market.json", _ =>
            """{ "delivery": { "dispatchMinutes": 7 } }"""
        );

        Assert.Contains(
            "a divisor of the period's 60 minutes",
            Assert.Throws<BadInputException>(() => Case.ReadMarket(folder.Folder)).Problems[0].ToString()
        );
    }

    private static FleetDelivery DeliveryOf(DayTerms day, CausalDisaggregator plan, DeliveryRecord? past) =>
        new(AgentBench.Award(day, plan.Fleet.BaselineMw, new(plan.Fleet.BaselineMw, 1)), plan, past, Token);

    private static (double LeastMw, double MostMw) RangeOf(FleetDelivery delivery, int period) =>
        delivery.ReportRange("v", period, withOpening: false) is var range ? (range.LeastMw, range.MostMw) : default;
}
