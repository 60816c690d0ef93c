using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Deliveries;
using DerMarket.Tests.Delivery;
using Microsoft.Extensions.DependencyInjection;
using static DerMarket.Tests.WrongValues.ChangingMarket;

namespace DerMarket.Tests.WrongValues;

[FullSuiteOnly]
public sealed class MarketChangeTests
{
    private static readonly Network Network = Learning.Day.Network;

    [Fact]
    public async Task A_VPP_whose_bus_has_left_the_network_is_left_out_with_a_warning()
    {
        var spur = Network with
        {
            Buses = [.. Network.Buses, new(7, 0, 0)],
            Branches = [.. Network.Branches, new(8, 6, 7, 0.1, 0, null)],
        };
        await using var market = await new ChangingMarket(On(spur)).StartAsync();
        Assert.Null((await market.PostAsync(AdmissionEndpoints.Vpps, new AdmissionRequest("far", 7))).Reason);
        await market.MeasuresAsync(@"dermarket_missed_periods_total\{.*vpp=""far"".*\} 0");

        await market.RestartAsync(Learning);
        var result = await market.ClearAsync(First);

        Assert.Equal(["vpp-3"], result.Vpps.Select(vpp => vpp.Id));
        Assert.Contains(result.Warnings, warning => warning.Contains("far is left out"));
        await market.MeasuresAsync("dermarket_rehearsal_excess_ratio");
    }

    [Fact]
    public async Task A_daemon_keeps_its_own_metrics_when_another_in_its_process_stops()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        await using (var other = await new ChangingMarket(Learning).StartAsync())
        {
            await other.PostAsync(AdmissionEndpoints.Vpps, new AdmissionRequest("stranger", 1));
            await other.MeasuresAsync(@"dermarket_missed_periods_total\{.*vpp=""stranger""");
        }

        await market.GetAsync("/metrics");
        await market.PostAsync(AdmissionEndpoints.Vpps, new AdmissionRequest("own", 1));

        await market.MeasuresAsync(@"dermarket_missed_periods_total\{.*vpp=""own""");
        Assert.DoesNotContain("stranger", await market.GetAsync("/metrics"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Outages_stay_with_their_units_when_a_row_leaves_the_network(bool hasNames)
    {
        ThermalUnit[] units = [Network.Units[1] with { MinMw = 0, MaxMw = 5 }, .. Network.Units];
        await using var market = await new ChangingMarket(WithUnits(units)).StartAsync();
        await market.AcceptAsync(market.Forecast(First));
        await market.AcceptAsync(
            new OutagesPublished(
                "o",
                market.Now,
                First,
                [new(NetworkElement.Unit, 1, 1, 2, 0), new(NetworkElement.Unit, 3, 5, 6, 60)]
            )
        );

        await market.RestartAsync(WithUnits(units[1..]));
        await market.AcceptAsync(market.Forecast(First));
        var result = await market.CloseGateAsync(First);

        Assert.Equal([new Outage(OutageType.Unit, 2, 5, 6, 60)], (await market.InputsAsync(First)).Outages!);
        Assert.Contains(result.Warnings, warning => warning.Contains($"unit {(hasNames ? "Gas 5" : "1")} is dropped"));
        Assert.Equal(hasNames ? "Gas 100" : "Unit 2", result.UnitLabel(2));

        // A correction keeps the day's outages, with the network of its own time.
        await market.RestartAsync(WithUnits(units));
        await market.PostAsync(
            CorrectionEndpoints.Corrections,
            new CorrectionRequest("a new unit", market.Forecast(First))
        );
        await market.CorrectedAsync(First);
        Assert.Equal([new Outage(OutageType.Unit, 3, 5, 6, 60)], (await market.InputsAsync(First)).Outages!);

        Case WithUnits(ThermalUnit[] all) =>
            On(
                Network with
                {
                    Units =
                    [
                        .. all.Select(
                            (unit, k) => unit with { Row = k + 1, Name = hasNames ? $"Gas {unit.MaxMw}" : null }
                        ),
                    ],
                }
            );
    }

    [Fact]
    public async Task A_VPP_that_is_taken_out_of_the_market_still_delivers_the_awards_that_it_holds()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        await market.ClearAsync(First);

        await market.RestartAsync(Learning.With(rules => rules with { Vpps = [new Vpp("other", 4)] }));
        await market.DeliverAsync(market.Actuals(First));

        var statement = Assert.Single(await market.StatementsAsync(First));
        Assert.Equal("vpp-3", statement.VppId);
        var day = await market.Services.GetRequiredService<DeliveryQueries>().FindAsync(First, Token);
        Assert.All(day!.Vpps[0].Rows, row => Assert.Equal(0, row.Penalty));
        Assert.True(statement.Total > 0);
    }

    [Fact]
    public async Task A_correction_that_runs_past_midnight_gives_way_to_delivery()
    {
        using var holds = new HeldUpClearing();
        await using var market = await new ChangingMarket(Learning) { Observer = holds }.StartAsync();
        var published = await market.ClearAsync(First);
        market.Time.SetUtcNow(Learning.Day.LocalDay.Start.AddSeconds(-5));
        holds.Solver.Arm();
        try
        {
            await market.PostAsync(
                CorrectionEndpoints.Corrections,
                new CorrectionRequest("late", market.Forecast(First))
            );
            await UntilAsync(() => Task.FromResult(holds.Solver.Held > 0), "the correction is being solved", () => "");

            market.Begin(First);
            await market.ShowsAsync($"/api/clearings/{First:O}", "delivery began before it had cleared");
            await market.AcceptAsync(market.Actuals(First));
            await market.SettledAsync(First);
        }
        finally
        {
            holds.Solver.Release();
        }

        Assert.Equal(published.ToJson(), ClearingResult.FromJson(await market.ResultAsync(First)).ToJson());
    }

    private static Case On(Network network) => Learning with { Day = Learning.Day with { Network = network } };
}
