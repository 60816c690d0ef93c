using DerMarket.Contracts;

namespace DerMarket.Tests.Devices;

/// <summary>What became of a day of 50 cars and 20 batteries.</summary>
internal sealed record DeviceDay(
    TestStay[] Stays,
    Dictionary<string, double> LeftWithKwh,
    Dictionary<string, ChargerReport> Chargers,
    ChargingSession[] Logged,
    StatementIssued Statement
)
{
    public static async Task<DeviceDay> RunAsync(params string[] quirks)
    {
        using var market = new DeviceMarket(cars: 50, batteries: 20, quirks);
        await market.BeginAsync();
        var statement = await market.SettleAsync();
        return new DeviceDay(
            market.Stays,
            market.LeftWithKwh,
            await market.Chargers.ReportAsync(),
            await market.LoggedAsync(),
            statement
        );
    }

    public void AssertServed(TestStay stay)
    {
        var id = stay.Charger.Id;
        Assert.True(LeftWithKwh[id] > stay.Kwh - 0.01, $"{id} left with {LeftWithKwh[id]} of {stay.Kwh} kWh");
        var logged = Assert.Single(Logged, session => session.Charger == id);
        Assert.Equal((stay.From, stay.Until), (logged.Start, logged.End));
        Assert.InRange(logged.EnergyKwh, 0.95 * stay.Kwh, 1.02 * stay.Kwh);
    }

    public void AssertFollowed()
    {
        var rows = Statement.Rows;
        var table = string.Join(
            '\n',
            rows.Select(row =>
                $"{row.Period}: baseline {1000 * row.Basis!.BaselineMw:F1}, called {1000 * row.CalledMw:F1}, "
                + $"metered {1000 * row.MeteredMw:F1} ± {1000 * row.Basis.ToleranceMw:F1} kW"
            )
        );
        TestContext.Current.TestOutputHelper?.WriteLine(table);
        Assert.InRange(
            rows.Count(row => Math.Abs(row.CalledMw - row.Basis!.BaselineMw) > 2 * row.Basis.ToleranceMw),
            8,
            24
        );
        Assert.True(
            rows.Count(row => Math.Abs(row.MeteredMw - row.CalledMw) <= row.Basis!.ToleranceMw) >= 0.95 * rows.Length,
            table
        );
    }
}

[FullSuiteOnly]
public sealed class DeviceDayTests
{
    [Fact]
    public async Task Fifty_cars_and_twenty_batteries_follow_a_live_day()
    {
        var day = await DeviceDay.RunAsync();

        Assert.All(day.Stays, day.AssertServed);
        day.AssertFollowed();
    }
}
