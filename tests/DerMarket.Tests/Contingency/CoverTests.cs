using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Tests.Contingency;

/// <summary>
/// A sure load of 50 MW at bus 1. Unit 1 stands there, and gives 80 MW at 20. Unit 2, at bus 2, gives 80 MW at 50.
/// </summary>
public sealed class CoverTests
{
    [Fact]
    public async Task The_dearer_unit_is_paid_to_cover_all_that_the_cheaper_one_gives()
    {
        var result = await ClearAsync();

        AssertEach([50, 0], result.Generators, unit => unit.ScheduleMw[0]);
        AssertEach([0, 50], result.Generators, unit => unit.ContingencyMw![0]);
        Assert.Equal(2 * ((50 * 20) + (50 * 0.4 * 50)), result.Cost.Total, 1e-3);
        Assert.Equal(0.4 * 50, result.UnitLoss!.MarginalPrice[0], 1e-6);
        Assert.Equal([0, 0], result.UnitLoss.LackMw);
    }

    [Fact]
    public async Task A_fixed_loss_is_covered_whichever_unit_fails()
    {
        var result = await ClearAsync(lossMw: 10);

        AssertEach([10, 10], result.Generators, unit => unit.ContingencyMw![0]);
    }

    [Fact]
    public async Task A_unit_sells_only_what_it_ramps_in_time_so_the_schedule_is_spread()
    {
        var result = await ClearAsync(rampMwPerHour: 180);

        AssertEach([30, 20], result.Generators, unit => unit.ScheduleMw[0]);
        AssertEach([20, 30], result.Generators, unit => unit.ContingencyMw![0]);
    }

    [Fact]
    public async Task What_cannot_be_bought_is_reported_and_no_load_is_shed_for_it()
    {
        var result = await ClearAsync(rampMwPerHour: 60);

        Assert.Equal(15, result.UnitLoss!.LackMw[0], 1e-4);
        Assert.Equal(0, result.ExpectedSheddingMwh);
        Assert.Contains(result.Warnings, warning => warning.Contains("falls short in 2 of 2 periods, by up to 15 MW"));
    }

    [Fact]
    public async Task Reserve_behind_a_weak_line_covers_only_what_the_line_carries()
    {
        var result = await ClearAsync(lineMw: 35);

        Assert.Equal(15, result.UnitLoss!.LackMw[0], 1e-4);
    }

    [Fact]
    public async Task A_fixed_loss_never_lacks_more_than_itself()
    {
        var result = await ClearAsync(lossMw: 10, lineMw: 4);

        Assert.Equal(6, result.UnitLoss!.LackMw[0], 1e-4);
    }

    [Fact]
    public async Task A_unit_alone_on_an_island_neither_sells_to_the_others_nor_waives_their_cover()
    {
        var day = Market();
        var network = day.Day.Network with
        {
            Buses = [new Bus(1, 3, 0), new Bus(2, 0, 0), new Bus(3, 2, 0)],
            Units = [.. day.Day.Network.Units, new(3, 3, 0, 80, null, new FuelCost([10, 0], []))],
        };

        var result = (await (day with { Day = day.Day with { Network = network } }).ClearAsync()).Result;

        AssertEach([30, 0, 20], result.Generators, unit => unit.ScheduleMw[0]);
        AssertEach([0, 30, 0], result.Generators, unit => unit.ContingencyMw![0]);
        Assert.Equal(20, result.UnitLoss!.LackMw[0], 1e-4);
    }

    [Fact]
    public async Task What_lacks_only_once_a_unit_is_deployed_up_is_reported_apart()
    {
        var day = Market()
            .WithScenarios(
                Series.Of(100, s => new Scenario($"{s}", 0.01, [new(SeriesKind.Load, null, [s < 50 ? 58 : 50, 50])]))
            );
        var network = day.Day.Network with
        {
            Units = [day.Day.Network.Units[0], day.Day.Network.Units[1] with { MaxMw = 50 }],
        };
        day = day with { Day = day.Day with { Network = network } };

        var cover = (await day.ClearAsync()).Result.UnitLoss!;

        Assert.Equal((0, 8), (cover.LackMw[0], Math.Round(cover.DeployedLackMw[0], 4)));
    }

    [Fact]
    public async Task Another_method_buys_none_and_says_so()
    {
        var result = (await Market().By(Method.Refined).ClearAsync()).Result;

        Assert.Null(result.UnitLoss);
        Assert.Contains(result.Warnings, warning => warning.Contains("unitLoss"));
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(2, 10)]
    public void A_stopped_seller_that_was_started_stops_only_if_it_could_come_back_in_time(
        double minDownHours,
        double mw
    )
    {
        var day = Market().Day;
        var rules = new CommitmentRules { StartMinutes = 10, MinDownHours = minDownHours };
        ThermalUnit[] units = [day.Network.Units[0], day.Network.Units[1] with { MinMw = 10, Rules = rules }];
        GeneratorResult[] awards =
        [
            new(1, [50, 50], [0, 0], [10, 10]) { On = [true, true], ContingencyMw = [0, 0] },
            new(2, [0, 0], [0, 0], [0, 0]) { On = [false, false], ContingencyMw = [50, 50] },
        ];
        var dispatcher = DeliveryDispatcher.Of(
            day with
            {
                Network = day.Network with { Units = units },
            },
            new PublishedAwards(awards, [], IsFirm: true)
        );

        var log = OperatedAwards
            .Replay(
                dispatcher.System,
                dispatcher.Awards,
                [
                    new SampleDay(
                        "1",
                        1,
                        [
                            [100, 50],
                        ]
                    ),
                ],
                keepsLog: true,
                Token
            )
            .Days[0]
            .Log;

        Assert.Equal(0, log[0].TotalMw(EmergencyKind.Shedding));
        Assert.Equal(mw, log[1].InjectionsMw[1], 1e-6);
    }

    private static void AssertEach(double[] expected, GeneratorResult[] units, Func<GeneratorResult, double> mw) =>
        Assert.Equal(expected, units.Select(unit => Math.Round(mw(unit), 4)));

    private static async Task<ClearingResult> ClearAsync(
        double? lossMw = null,
        double? rampMwPerHour = null,
        double? lineMw = null
    ) => (await Market(lossMw, rampMwPerHour, lineMw).ClearAsync()).Result;

    private static Case Market(double? lossMw = null, double? rampMwPerHour = null, double? lineMw = null)
    {
        var network = new Network(
            100,
            [new Bus(1, 1, 0), new Bus(2, 0, 0)],
            [new Branch(1, 1, 2, 0.1, 0, lineMw)],
            [
                new(1, 1, 0, 80, rampMwPerHour, new FuelCost([20, 0], [])),
                new(2, 2, 0, 80, rampMwPerHour, new FuelCost([50, 0], [])),
            ]
        );
        var market = new Market
        {
            Security = new SecuritySettings([]) { UnitLoss = new UnitLoss(lossMw) },
            Delivery = new DeliverySettings { LastResort = true },
        };
        var forecast = new Forecast([new(SeriesKind.Load, null, Series.Of(2, _ => 50.0))], null, [new("sure", 1, [])]);
        var day = new MarketDay(new DateOnly(2027, 1, 15), market, network, forecast);
        return new Case(day, Array.Empty<Der>().ToLookup(der => der.Id), []).Quick();
    }
}
