using DerMarket.Cases;
using DerMarket.Cases.Importing;
using DerMarket.Cases.Writing;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Networks;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using MathNet.Numerics.Statistics;

namespace DerMarket.Tests.Commitment;

[FullSuiteOnly]
public sealed class BacktestTests
{
    private static readonly DateOnly First = new(2026, 3, 1);

    [Fact]
    public async Task A_later_day_s_actuals_change_no_earlier_day_and_finished_days_are_not_run_again()
    {
        using var market = new TestDeployment(RepositoryFiles.ReadExample("six-bus").Quick());
        File.WriteAllText(
            Path.Combine(market.CaseFolder, "units.csv"),
            "row,min_up_h,min_down_h,start_cost\n2,3,3,100\n3,2,2,50\n"
        );
        WriteHistory(market, windOnDay7: 1);
        var (before, _) = await RunAsync(market, "a");

        WriteHistory(market, windOnDay7: 3);
        var (after, _) = await RunAsync(market, "b");
        var (resumed, progress) = await RunAsync(market, "a");

        Assert.Equal(6, before.Length);
        Assert.Equal(before[..2], after[..2]);
        Assert.Equal(before[2..4].Select(row => row[5]), after[2..4].Select(row => row[5]));
        Assert.All(before[2..].Zip(after[2..]), rows => Assert.NotEqual(rows.First[2], rows.Second[2]));
        Assert.Equal(after, resumed);
        Assert.Equal(2, progress.Split("as before").Length - 1);
        Assert.Equal(["firm", "without-ders"], before[..2].Select(row => row[1]));
        Assert.Equal("0", before[1][9]);
        Assert.Contains("pay_vpp-3,pay_vpp-3_standard_error", File.ReadAllText(market.Files["a/backtest.csv"]));
        Assert.Contains("Saved so far", File.ReadAllText(market.Files["a/backtest.html"]));
    }

    [Fact]
    public async Task Against_a_second_case_it_gives_the_difference_on_the_same_days_with_its_standard_error()
    {
        var day = RepositoryFiles.ReadExample("six-bus").Quick();
        var batteries = day.Ders["vpp-3"]
            .Where(der => der.Kind == DerKind.Battery)
            .Select(der => der with { Id = $"new-{der.Id}" });
        using var market = new TestDeployment(day);
        using var larger = new TestDeployment(
            day with
            {
                Ders = day.Ders["vpp-3"].Concat(batteries).ToLookup(_ => "vpp-3"),
            }
        );
        WriteHistory(market, windOnDay7: 1);
        WriteHistory(larger, windOnDay7: 1);

        var (days, _) = await RunAsync(market, "a", "--against", larger.CaseFolder);

        var sums = DeliveryCases.Cells(File.ReadAllText(market.Files["a/backtest.csv"]));
        var header = File.ReadLines(market.Files["a/backtest.csv"]).First().Split(',');
        var daily = Totals("against-firm").Minus(Totals("firm"));
        Assert.NotEqual(0, daily.Sum());
        Assert.Equal(daily.Sum(), Figure("difference"), 1e-3);
        Assert.Equal(daily.StandardDeviation() * Math.Sqrt(3), Figure("difference_standard_error"), 1e-3);

        double[] Totals(string method) =>
            [.. days.Where(row => row[1] == method).Select(row => double.Parse(row[2], null))];

        double Figure(string key) =>
            double.Parse(sums.Single(row => row[0] == "against-firm")[Array.IndexOf(header, key)], null);
    }

    [Fact]
    public void The_import_of_RTS_GMLC_gives_the_network_and_forecast_of_the_reference_case()
    {
        var reference = RepositoryFiles.ReadReference("rts-gmlc").Day;
        using var folder = new TempFolder();
        using var output = new OutputFolder(folder.Folder);
        new RtsGmlcImport(RepositoryFiles.Shared("data/rts-gmlc")).Write(output, reference.DeliveryDate, fleets: null);
        output.Commit();

        var imported = Case.Read(folder.Folder).Day;

        Assert.Equal(73, imported.Network.Units.Count(unit => unit.Rules is not null));
        Assert.Equal(
            reference.Network.Branches.Select(line => (line.From, line.To, line.LimitMw)),
            imported.Network.Branches.Select(line => (line.From, line.To, line.LimitMw))
        );
        Assert.All(reference.Forecast.OrderedSeries().Zip(imported.Forecast.OrderedSeries()), pair =>
        {
            Assert.Equal(pair.First.Name, pair.Second.Name);
            Assert.InRange(pair.First.Mw.Minus(pair.Second.Mw).MaxAbs(), 0, 1e-3);
        });

        // The nuclear unit has no incremental heat rate in gen.csv, and its mean one in the MATPOWER file.
        Assert.All(
            reference.Network.Units.Join(
                imported.Network.Units.Where(unit => !unit.Rules!.MustRun),
                unit => unit.Row,
                unit => unit.Row,
                (one, other) => (one, other)
            ),
            pair => Assert.Equal(FuelCurve.Of(pair.one, 4).CostAt(1e3), FuelCurve.Of(pair.other, 4).CostAt(1e3), 0.05)
        );
    }

    /// <summary>
    /// Eight days. Day 7 may have more wind than any other, which must not raise what earlier days expect.
    /// </summary>
    private static void WriteHistory(TestDeployment market, double windOnDay7)
    {
        var forecast = market.Day.Day.Forecast.OrderedSeries();
        var rows =
            from d in Enumerable.Range(0, 8)
            let actuals = DeliveryCases.Draw(market.Day, d).Series
            from t in Enumerable.Range(0, 24)
            select $"{First.AddDays(d):O} {t:00}:00,{forecast[0].Mw[t]},{actuals[0].Mw[t]},"
                + $"{forecast[1].Mw[t]},{actuals[1].Mw[t] * (d == 6 ? windOnDay7 : 1)}";
        File.WriteAllLines(
            Path.Combine(market.CaseFolder, "history.csv"),
            rows.Prepend("time,load_forecast,load_actual,wind_5_forecast,wind_5_actual")
        );
    }

    private static async Task<(string[][] Days, string Progress)> RunAsync(
        TestDeployment market,
        string folder,
        params string[] flags
    )
    {
        var run = await market
            .Start([
                "backtest",
                market.CaseFolder,
                "--from=2026-03-06",
                "--to=2026-03-08",
                "--methods=firm",
                "--out",
                market.Files[folder],
                .. flags,
            ])
            .SucceededAsync();
        return (DeliveryCases.Cells(File.ReadAllText(market.Files[$"{folder}/days.csv"])), run.Errors);
    }
}
