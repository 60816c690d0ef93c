using System.Net;
using System.Text.RegularExpressions;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Networks;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Corrections;
using DerMarket.Reports;
using DerMarket.Reports.Tables;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using DerMarket.Tests.Trading;
using DerMarket.Tests.WrongValues;
using static DerMarket.Tests.WrongValues.ChangingMarket;

namespace DerMarket.Tests.Access;

[FullSuiteOnly]
public sealed class PageFigureTests
{
    [Fact]
    public async Task A_dismissed_VPP_stays_while_it_is_called_and_its_page_has_each_day_s_own_prices_and_pay()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        await market.AcceptAsync(
            new BidsPlaced("b", market.Now, "vpp-3", First) { CapacityUp = new([40, 40], [1, 2]) }
        );
        await market.ClearAsync(First);
        var usual = Learning.Day.Market.Vpps[0].CapacityPrice;
        await market.RestartAsync(Learning.WithVpp("vpp-3", vpp => vpp with { CapacityPrice = new(77, 77) }));
        await market.PostAsync(AdmissionEndpoints.Dismissals, new DismissalRequest("vpp-3"));
        market.Begin(First);
        var actuals = DeliveryCases.Draw(Learning, 1);
        var high = actuals with
        {
            Series =
            [
                .. actuals.Series.Select(series =>
                    series with
                    {
                        Mw = series.Mw.Times(series.Name.StartsWith("load", StringComparison.Ordinal) ? 1.6 : 1),
                    }
                ),
            ],
        };
        await market.AcceptAsync(high.Message(First, [.. Enumerable.Range(1, 20)]) with { IssuedAt = market.Now });
        await market.DeliveryAsync(First, status => status.OperatedPeriods == 20);

        var (overview, own, day) = (
            await TextAsync(market, "/"),
            await TextAsync(market, "/vpp?id=vpp-3"),
            await TextAsync(market, $"/days/{First:O}")
        );

        Assert.Contains("vpp-3 Dismissed", overview);
        Assert.Contains($"Bid {usual.Up:N2} to 40.00 / {usual.Down:N2}", own);
        var paid = Regex.Match(day, @"Paid to VPPs (\S+)");
        Assert.False(paid.NextMatch().Success);
        Assert.NotEqual("0.00", paid.Groups[1].Value);
        Assert.Contains($"Paid {paid.Groups[1]} After", own);
        var shed = Regex.Match(day, @"Shedding (\S+) MWh").Groups[1].Value;
        Assert.NotEqual("0", shed);
        Assert.Contains($" {shed} ", overview[overview.IndexOf("Shed, MWh", StringComparison.Ordinal)..]);
    }

    [Fact]
    public async Task A_missing_forecast_is_a_problem_through_its_day()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        await market.ClearAsync(First);
        market.Begin(First.AddDays(1));
        await market.RestartAsync(Learning);

        await market.MeasuresAsync(@"dermarket_forecast_missing\S* 1");

        Assert.Contains($"{First.AddDays(1):O} has no forecast", await TextAsync(market, "/"));
    }

    [Fact]
    public async Task Outages_by_hand_add_up_and_after_the_gate_correct_the_day_whose_awards_stay_in_sight()
    {
        using var held = new HeldUpClearing();
        await using var market = await new ChangingMarket(Learning) { Observer = held }.StartAsync();
        var entry = new OutageEntry(First, NetworkElement.Unit, 3, 1, 24, "a leak", 0);
        await market.AcceptAsync(market.Forecast(First));
        await market.AcceptAsync(
            new OutagesPublished("o", market.Now.AddMinutes(2), First, [new(NetworkElement.Unit, 2, 1, 2, 80)])
        );
        Assert.Equal(Outcome.Accepted, (await market.PostAsync(OutagesByHand.Path, entry)).Outcome);
        Assert.Contains(
            "needs a reason",
            (await market.PostAsync(OutagesByHand.Path, entry with { Reason = " " })).Reason
        );
        Assert.Contains(
            "no unit",
            (await market.PostAsync(OutagesByHand.Path, entry with { Row = 99, LimitMw = null })).Reason
        );
        await market.CloseGateAsync(First);
        Assert.Contains("2 of 3 units run", await TextAsync(market, $"/days/{First:O}"));

        held.Solver.Arm();
        await market.PostAsync(
            OutagesByHand.Path,
            entry with
            {
                FirstPeriod = 5,
                LastPeriod = 20,
                Reason = "mended",
                LimitMw = null,
            }
        );
        await UntilAsync(() => held.Solver.Held > 0, "the correction is under way");
        var meanwhile = await TextAsync(market, $"/days/{First:O}");
        held.Solver.Release();
        var corrected = await market.CorrectedAsync(First);

        Assert.Contains("Revision 1 is in force", meanwhile);
        Assert.Contains("Expected pay to VPPs", meanwhile);
        Assert.Equal(
            [(2, 1, 2), (3, 1, 4), (3, 21, 24)],
            corrected.Outages!.Select(one => (one.Row, one.FirstPeriod, one.LastPeriod))
        );
        Assert.All(corrected.Outages!, outage => Assert.Null(outage.Noted));
        var report = await TextAsync(market, $"/api/clearings/{First:O}/files/report.html");
        Assert.Contains("Revision 2: mended", report);
        Assert.Contains("Unit 3 04:00–20:00", report);

        var empty = market.Forecast(First) with
        {
            Id = "empty",
            Series = [new("load", new double[24])],
            Scenarios = null,
        };
        await market.PostAsync(CorrectionEndpoints.Corrections, new CorrectionRequest("no load", empty));
        await market.MeasuresAsync(@"dermarket_failed_corrections\S* 1");
        Assert.Contains("A correction failed", await TextAsync(market, "/"));
    }

    [Fact]
    public async Task A_line_that_is_derated_twice_shows_each_limit_and_every_line_its_loading()
    {
        var day = RepositoryFiles.ReadExample("six-bus");
        var flows = (await day.ClearByAsync("centralized")).LineLoadings!;
        var line = flows.MaxBy(one => Math.Abs(one.FlowMw))!;
        var (first, second) = (Math.Round(0.5 * Math.Abs(line.FlowMw)), Math.Round(0.6 * Math.Abs(line.FlowMw)));
        Outage[] outages =
        [
            new(OutageType.Line, line.Row, 1, 12, first),
            new(OutageType.Line, line.Row, 13, 24, second),
        ];

        var result = await (day with { Day = day.Day with { Outages = outages } }).ClearByAsync("centralized");

        using var text = new StringWriter();
        ResultTables.ByFileName(result, [])["lines.csv"](text);
        var limits = DeliveryCases
            .Cells(text.ToString())
            .Where(cells => cells[0] == $"{line.Row}")
            .ToLookup(cells => int.Parse(cells[3], null) <= 12, cells => cells[4]);
        Assert.Equal([$"{first}"], limits[true].Distinct());
        Assert.Equal([$"{second}"], limits[false].Distinct());
        Assert.Contains(
            $"{DisplayFormat.Quantity(first)} / {DisplayFormat.Quantity(second)}",
            await ViewRenderer.ReportAsync(result, [])
        );
        Assert.Equal(day.Day.Network.Branches.Count(branch => branch.LimitMw is not null), result.LineLoadings!.Length);
        Assert.Contains(result.LineLoadings, one => one.Share is > 0 and < 0.9);
    }

    private static async Task<string> TextAsync(TestDeployment market, string path) =>
        WebUtility.HtmlDecode(Regex.Replace((await market.GetAsync(path))!, @"(\s|<[^>]*>)+", " "));
}
