using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Results;
using static DerMarket.Tests.Delivery.DeliveryCases;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

/// <summary>Inputs that come late, again, or for more than their day holds.</summary>
[FullSuiteOnly]
public sealed class LateInputTests
{
    private static readonly Case Day = SixBus(dispatchMinutes: 60);

    [Fact]
    public async Task An_outage_list_from_before_the_gate_never_replaces_a_later_one()
    {
        using var market = new LiveMarket(Day);
        var gate = Day.Day.Market.GateOf(market.Date);
        await market.StartAsync(gate.AddHours(-2));
        await market.Run(["submit", market.CaseFolder, "--to", market.Url]).SucceededAsync();
        var outdated = market.Outages();
        await market.MoveToAsync(gate.AddHours(-1));
        var cleared = market.Outages(new OutageDescription(NetworkElement.Unit, 3, 1, 24, 0));
        await market.AcceptAsync(cleared);
        await market.MoveToAsync(market.At(0, 5));

        var entry = new
        {
            DeliveryDate = market.Date,
            Type = "unit",
            Row = 2,
            FirstPeriod = 24,
            LastPeriod = 24,
            Reason = "a test",
            LimitMw = 0,
        };
        Assert.Contains("ignored", (await market.SubmitAsync(outdated)).Text);
        Assert.Contains("accepted", (await market.PostAsync("/api/outage-entries", entry)).Text);
        Assert.Contains("duplicate", (await market.SubmitAsync(cleared)).Text);
        await market.AcceptAsync(market.Outages());
    }

    [Fact]
    public async Task A_day_that_is_cleared_late_pays_no_capacity_for_the_hours_before()
    {
        using var market = new LiveMarket(Day);
        await market.StartAsync(market.At(20, 10));
        await market.Run(["submit", market.CaseFolder, "--to", market.Url, "--clear-now"]).SucceededAsync();
        var vpps = ClearingResult.FromJson(await market.ResultAsync(market.Date)).Vpps;

        await market.MoveToAsync(market.Times.End);

        var isPast = Cells(await market.FileAsync(market.Date, "settlement.csv"))
            .ToLookup(row => int.Parse(row[1], null) <= 20, row => double.Parse(row[4], null));
        Assert.Contains(vpps, vpp => vpp.UpMw[..20].Sum() > 0);
        Assert.Equal(0, isPast[true].Max());
        Assert.InRange(isPast[false].Sum(), 1, double.MaxValue);
    }

    [Fact]
    public async Task Readings_of_a_VPP_that_the_day_lacks_do_not_shut_out_the_others()
    {
        using var market = await LiveMarket.ClearedAsync(Day);
        await market.Run(["admit", "later", "--bus", "3", "--to", market.Url]).SucceededAsync();
        await market.MoveToAsync(market.At(1, 5));

        Assert.Contains("VPP typo is not in the result", await ReadAsync("east", "typo"));
        Assert.Contains("VPP later is not in the result", await ReadAsync("later"));
        Assert.Matches("accepted.*left out: later", await ReadAsync("east", "later"));
        Assert.Equal(
            "0.125",
            Cells(await market.FileAsync(market.Date, "settlement.csv")).Single(row => row[0] == "east")[3]
        );

        async Task<string> ReadAsync(params string[] vppIds) =>
            (
                await market.SubmitAsync(
                    new MetersRead(
                        SubmissionRules.NewId(),
                        market.Now,
                        market.Date,
                        [.. vppIds.Select(id => new MeterReading(id, 1, 0.125))]
                    )
                )
            ).Text;
    }
}
