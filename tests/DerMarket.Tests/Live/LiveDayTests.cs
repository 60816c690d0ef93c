using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Operator.Deliveries;
using DerMarket.Tests.Delivery;
using static DerMarket.Tests.Delivery.DeliveryCases;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

/// <summary>Whole live days on the embedded daemon.</summary>
[FullSuiteOnly]
public sealed class LiveDayTests
{
    [Fact]
    public async Task A_day_of_23_hours_without_any_measurement_has_its_276_dispatches_and_settles()
    {
        using var market = await LiveMarket.ClearedAsync(SmallIsland.On(new DateOnly(2027, 3, 28), periods: 23));

        await market.MoveToAsync(market.At(0, 10));
        Assert.Empty((await market.LiveAsync()).StoppedSeries);
        await market.MoveToAsync(market.At(0, 15));
        Assert.Equal(4, (await market.LiveAsync()).StoppedSeries.Length);
        await market.MoveToAsync(market.Times.End);

        var status = await market.DeliveryAsync(market.Date, _ => true);
        Assert.Equal(
            (DeliveryState.Settled, 276, 0),
            (status.State, status.Live!.Dispatches, status.Live.MissedDispatches)
        );
        Assert.Equal(
            Series.Of(276, market.Times.StartOfStep),
            (await market.DispatchesAsync()).Select(row => row.At).Distinct()
        );
        Assert.Contains("\n2027-03-28T02:00:00+01:00,unit,1,", await market.FileAsync(market.Date, "dispatches.csv"));
        Assert.All(Cells(await market.FileAsync(market.Date, "settlement.csv")), row => Assert.Equal("0.00", row[6]));
    }

    [Fact]
    public async Task A_measured_day_of_25_hours_has_its_300_dispatches_and_equals_its_live_replay()
    {
        var day = SmallIsland.On(new DateOnly(2027, 10, 31), periods: 25);
        var measured = day.Measured(seed: 1);
        using var market = await LiveMarket.ClearedAsync(day);
        File.WriteAllLines(
            market.Files["measured.csv"],
            [
                $"time,{string.Join(',', day.Day.Forecast.OrderedSeries().Select(series => series.Name))}",
                .. Series
                    .Of(300, step => measured.At(day, step))
                    .Select(one => $"{one.At:O},{string.Join(',', one.Series.Select(series => series.Mw))}"),
            ]
        );
        File.WriteAllText(market.Files["result.json"], await market.ResultAsync(market.Date));

        await market
            .Run(["clock", "2027-11-01", "--measurements", market.Files["measured.csv"], "--to", market.Url])
            .SucceededAsync();
        string[] inputs =
        [
            market.CaseFolder,
            "--result",
            market.Files["result.json"],
            "--actuals",
            market.Files["measured.csv"],
        ];
        await market
            .Run(["replay", .. inputs, "--live", "--setpoints", "--out", market.Files["replay"]])
            .SucceededAsync();

        var (live, operation) = (await market.LiveAsync(), await market.FileAsync(market.Date, "operation.csv"));
        Assert.Equal(300, live.Dispatches);
        Assert.NotEmpty(live.Starts);
        Assert.Equal(
            File.ReadAllText(market.Files["replay/dispatches.csv"]),
            await market.FileAsync(market.Date, "dispatches.csv")
        );
        Assert.Equal(File.ReadAllText(market.Files["replay/operation.csv"]), operation);
        Assert.All(Cells(await market.FileAsync(market.Date, "settlement.csv")), row => Assert.Equal("0.00", row[6]));
        Assert.All(day.Ders, fleet =>
        {
            Assert.Equal(300, Directory.GetFiles(market.Files[$"data/vpps/{fleet.Key}/calls/{market.Date:O}"]).Length);
            Assert.All(Cells(File.ReadAllText(market.Files[$"replay/vpps/{fleet.Key}/setpoints.csv"])), row =>
                Assert.Equal(double.Parse(row[3], null), SetpointMw(fleet.Key, row[1], int.Parse(row[2], null)), 1e-12)
            );
        });
        Assert.All(day.Ders["batteries"].Concat(day.Ders["heat-pumps"]), der =>
            DeviceReplay.AssertWithinLimits(
                der with
                {
                    AvailableFrom = null,
                },
                Series.Of(25, t =>
                    (t, SetpointMw(der.Kind == DerKind.Battery ? "batteries" : "heat-pumps", der.Id, t + 1))
                ),
                day.Day.Horizon,
                day.Day.Forecast.TemperatureC
            )
        );

        double SetpointMw(string vppId, string derId, int period)
        {
            var rows = Cells(
                File.ReadAllText(market.Files[$"data/vpps/{vppId}/activations/{market.Date:O}/{period:000}.csv"])
            );
            return double.Parse(rows.Single(row => row[0] == derId)[2], null);
        }
    }

    [Fact]
    public async Task The_demo_s_largest_unit_trips_and_contingency_reserve_and_a_re_plan_take_over()
    {
        using var folder = new TempFolder();
        using var demo = await ChildProcess.DerMarket("demo", folder["demo"]).SucceededAsync();

        var day = Case.Read(folder["demo/case"]).Day;
        var (rows, tripAt) = (
            Dispatches(File.ReadAllText(folder["demo/dispatches.csv"])),
            day.LocalDay.At(new TimeOnly(14, 2))
        );
        var (before, after) = (
            rows.Where(row => row.At == tripAt.AddMinutes(-2)),
            Array.FindAll(rows, row => row.At >= tripAt)
        );
        Assert.Equal(tripAt, after[0].At);
        Assert.InRange(before.Single(row => row is (_, "unit", "1", _)).Mw, 30, 80);
        Assert.All(after.Where(row => row is (_, "unit", "1", _)), row => Assert.Equal(0, row.Mw));

        var started = (
            from unit in day.Network.Units
            where before.Single(row => row.Type == "unit" && row.Id == $"{unit.Row}").Mw == 0
            let first = Array.FindIndex(after, row => row.Type == "unit" && row.Id == $"{unit.Row}" && row.Mw > 0)
            where first >= 0
            select (StartMinutes: unit.Rules!.StartMinutes!.Value, Minutes: (after[first].At - tripAt).TotalMinutes)
        ).ToArray();
        Assert.All(started, unit => Assert.True(unit.Minutes >= unit.StartMinutes));
        Assert.DoesNotContain(rows, row => row.Type is "shedding" or "imbalance");
        Assert.Matches("Re-plan 1 also commits .*unit 4 from", demo.Output);
        Assert.Contains(after, row => row is (_, "unit", "4", > 0));

        var fined = Assert.Single(Cells(File.ReadAllText(folder["demo/settlement.csv"])), row => row[6] != "0.00");
        Assert.Contains(fined[6], demo.Output);
    }
}
