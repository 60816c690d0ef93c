using DerMarket.Cases.Reading;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Examples;

/// <summary>The defaults are the dimensions of the paper's large system.</summary>
internal sealed record SyntheticCaseOptions
{
    public int Seed { get; init; } = 1;

    public int Vpps { get; init; } = 9;

    /// <summary>In all VPPs together. Load, wind, units and lines grow in proportion.</summary>
    public int Ders { get; init; } = 5400;

    public int Scenarios { get; init; } = 10;

    /// <summary>A divisor of 60.</summary>
    public int PeriodMinutes { get; init; } = 60;
}

/// <summary>A synthetic winter day in a province of 55 buses, 76 lines, 50 units and 8 wind farms.</summary>
internal static class SyntheticCaseFactory
{
    private const int BusCount = 55;
    private const int LineCount = 76;
    private const int UnitCount = 50;
    private const int WindFarmCount = 8;

    public static Case Draw(SyntheticCaseOptions options)
    {
        // Each part has its own stream, so that changing one size leaves the other parts as they were.
        var size = options.Ders / (double)new SyntheticCaseOptions().Ders;
        var grid = new Random(options.Seed);
        var weather = new Random(options.Seed ^ 0x5555);
        var devices = new Random(options.Seed ^ 0x3333_0000);
        var numbers = Series.Of(BusCount, bus => bus + 1);
        grid.Shuffle(numbers);
        var windBuses = numbers[^WindFarmCount..];
        var market = new Market
        {
            PeriodMinutes = options.PeriodMinutes,
            Vpps = Series.Of(options.Vpps, v => new Vpp($"vpp-{v + 1}", numbers[v % BusCount])
            {
                BaseSet = new() { Hours = 8 },
            }),
        };

        var network = DrawNetwork(
            grid,
            windBuses,
            peakLoadMw: 20_816 * size,
            capacityMw: 27_360 * size,
            windMw: 10_000 * size
        );
        var forecast = DrawForecast(weather, options, network.Buses.Sum(bus => bus.LoadMw), windBuses, 10_000 * size);
        return new Case(
            new MarketDay(MarketJsonReader.DefaultDate, market, network, forecast),
            DrawDers(devices, market, options.Ders),
            []
        );
    }

    /// <summary>Deals batteries, EVs and thermal loads out among a market's VPPs.</summary>
    internal static ILookup<string, Der> DrawDers(Random random, Market market, int count)
    {
        var draws = new RandomDerGenerator(random, 60 / market.PeriodMinutes);
        return Enumerable
            .Range(0, count)
            .ToLookup(
                i => market.Vpps[i / 3 % market.Vpps.Length].Id,
                i =>
                    (i % 3) switch
                    {
                        0 => draws.Battery($"battery-{(i / 3) + 1}"),
                        1 => draws.Ev($"ev-{(i / 3) + 1}"),
                        _ => draws.ThermalLoad($"thermal-{(i / 3) + 1}"),
                    }
            );
    }

    /// <summary>
    /// Errors of 2% in the load and 15% in the wind, correlated from hour to hour and mostly shared between farms.
    /// </summary>
    internal static Forecast DrawForecast(
        Random random,
        SyntheticCaseOptions options,
        double peakLoadMw,
        int[] windBuses,
        double windMw
    )
    {
        var periods = 24 * 60 / options.PeriodMinutes;
        var correlation = Math.Pow(0.8, options.PeriodMinutes / 60.0);
        PowerSeries[] expected =
        [
            new(
                SeriesKind.Load,
                null,
                Daily(hour => peakLoadMw * (0.63 + (0.2 * Bump(hour, 9, 3.5)) + (0.37 * Bump(hour, 19, 4.5))))
            ),
            .. windBuses.Select(bus => new PowerSeries(
                SeriesKind.Wind,
                bus,
                Daily(hour => windMw / windBuses.Length * (0.66 - (0.33 * Bump(hour, 10, 5.5))))
            )),
        ];
        var scenarios = Series.Of(options.Scenarios, s =>
        {
            var shared = random.NextCorrelated(periods, correlation);
            return new Scenario($"{s + 1}", 1.0 / options.Scenarios, Array.ConvertAll(expected, series =>
                {
                    var own = random.NextCorrelated(periods, correlation);
                    var error =
                        series.Kind == SeriesKind.Load ? own.Times(0.02) : shared.Times(0.13).Plus(own.Times(0.075));
                    return series with
                    {
                        Mw = Series.Of(periods, t => Math.Round(series.Mw[t] * Math.Max(0, 1 + error[t]), 4)),
                    };
                }));
        });
        return new Forecast(expected, Daily(hour => 4 + (4 * Math.Cos((hour - 15.5) * Math.PI / 12))), scenarios);

        double[] Daily(Func<double, double> atHour) =>
            Series.Of(periods, t => Math.Round(atHour((t + 0.5) * options.PeriodMinutes / 60), 4));

        static double Bump(double hour, double centre, double width) => Math.Exp(-Math.Pow((hour - centre) / width, 2));
    }

    private static Network DrawNetwork(
        Random random,
        int[] windBuses,
        double peakLoadMw,
        double capacityMw,
        double windMw
    )
    {
        var loads = Shares(BusCount, peakLoadMw);
        var capacities = Shares(UnitCount, capacityMw);
        var units = Series.Of(UnitCount, i => new ThermalUnit(
            i + 1,
            random.Next(BusCount) + 1,
            capacities[i] / 4,
            capacities[i],
            0.3 * capacities[i],
            new FuelCost(
                [(2 + (4 * random.NextDouble())) / capacities[i], Math.Round(15 + (12 * random.NextDouble()), 2), 0],
                []
            )
        ));

        // A tree among near neighbours, and further lines that close loops.
        var lines = Series.Of(LineCount, i =>
        {
            var from = i < BusCount - 1 ? i + 2 : random.Next(2, BusCount + 1);
            return new Branch(
                i + 1,
                from,
                random.Next(Math.Max(1, from - (i < BusCount - 1 ? 5 : 15)), from),
                Math.Round(0.01 + (0.03 * random.NextDouble()), 5),
                0,
                null
            );
        });
        var network = new Network(100, Series.Of(BusCount, i => new Bus(i + 1, loads[i], 0)), lines, units);

        // Each line can carry a dispatch in proportion to capacity with room to spare, but not always the cheapest one.
        var flow = new DcPowerFlow(network);
        var flows = ((double Load, double Wind)[])[(1, 0.3), (1, 0.8), (0.63, 0.6)];
        var peaks = flows
            .Select(share =>
                flow.FlowsMw(
                    Series.Of(BusCount, bus =>
                        (
                            units.Where(unit => unit.Bus == bus + 1).Sum(unit => unit.MaxMw)
                            * ((share.Load * peakLoadMw) - (share.Wind * windMw))
                            / capacities.Sum()
                        )
                        + (windBuses.Contains(bus + 1) ? share.Wind * windMw / windBuses.Length : 0)
                        - (share.Load * loads[bus])
                    )
                )
            )
            .ToArray();
        return network with
        {
            Branches =
            [
                .. lines.Select(
                    (line, i) =>
                        line with
                        {
                            LimitMw = Math.Round((1.3 * peaks.Max(mw => Math.Abs(mw[i]))) + (0.02 * peakLoadMw), 2),
                        }
                ),
            ],
        };

        double[] Shares(int count, double total) =>
            Series.Of(count, _ => 1 + (2 * random.NextDouble())) is var weights
                ? Array.ConvertAll(weights, weight => Math.Round(total * weight / weights.Sum(), 3))
                : [];
    }
}
