using System.Net;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Results;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Delivery.DeliveryCases;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

/// <summary>What may happen on a live day, on the embedded daemon.</summary>
[FullSuiteOnly]
public sealed class LiveEventTests
{
    [Fact]
    public async Task The_parts_of_the_cost_gauge_add_up_to_a_plan_that_counts_on_quick_starts()
    {
        using var market = await LiveMarket.ClearedAsync(ExampleIsland.Quick());
        var cost = ClearingResult.FromJson(await market.ResultAsync(market.Date)).Cost;

        await market.ShowsAsync("/metrics", "\ndermarket_cost");

        var parts = (await market.GetAsync("/metrics"))!
            .Split('\n')
            .Where(line => line.StartsWith("dermarket_cost{", StringComparison.Ordinal));
        Assert.InRange(cost.Breakdown.QuickStarts ?? 0, 1, double.MaxValue);
        Assert.Equal(cost.Total, parts.Sum(line => double.Parse(line.Split("} ")[1].Split(' ')[0], null)), 0.01);
    }

    [Fact]
    public async Task A_wrong_input_is_refused_with_its_reason_and_changes_nothing()
    {
        using var market = await LiveMarket.ClearedAsync(SixBus(dispatchMinutes: 20));
        await market.MoveToAsync(market.At(1, 5));
        var (now, date, series) = ($"{market.Now:O}", $"{market.Date:O}", """[{"name":"load","mw":200}]""");
        var stamp = $$"""{"id":"a","issuedAt":"{{now}}","deliveryDate":"{{date}}",""";
        (string Path, string Body, string Reason)[] refused =
        [
            ("measurements", "{", "not a valid"),
            ("measurements", $$"""{"series":{{series}}}""", "at"),
            ("measurements", $$"""{"at":"{{now}}","series":[{"name":"load","mw":"much"}]}""", "series[0].mw"),
            ("measurements", $$"""{"at":"{{now}}","series":[]}""", "no series"),
            ("measurements", $$"""{"at":"{{market.At(1, 6):O}}","series":{{series}}}""", "in the future"),
            ("measurements", $$"""{"at":"{{market.Now:s}}","series":{{series}}}""", "has no offset"),
            ("measurements", $$"""{"at":"0001-01-01T00:00:00Z","series":{{series}}}""", "before the year 1900"),
            (
                "measurements",
                $$"""{"at":"{{market.At(0).AddDays(-1):O}}","series":{{series}}}""",
                "no forecast has opened"
            ),
            ("measurements", $$"""{"at":"{{now}}","series":[{"name":"wind_9","mw":1}]}""", "wind_9 is not in the day"),
            ("measurements", $$"""{"at":"{{now}}","series":[{"name":"wind_5","mw":-1}]}""", "cannot be negative"),
            ("measurements", $$"""{"at":"{{now}}","series":[{"name":"load","mw":200000}]}""", "in kW"),
            ("actuals", stamp + """ "periods":[1,2],"series":[]}""", "period 2 has not ended"),
            ("meters", stamp + """ "readings":[{"vppId":"east","period":2,"powerMw":0}]}""", "period 2 has not ended"),
            (
                "outages",
                stamp + """ "outages":[{"type":"unit","row":9,"firstPeriod":1,"lastPeriod":2,"limitMw":0}]}""",
                "row 9"
            ),
            ("forecasts", stamp + """ "periodMinutes":60,"series":[{"name":"load","mw":[1]}]}""", "cleared with 24"),
            ("calls", """{"vppId":"east","mw":99,"minutes":5,"reason":"test"}""", "can now draw"),
            ("calls", """{"vppId":"west","mw":0,"minutes":5,"reason":"test"}""", "not in the result"),
            ("calls", """{"vppId":"east","mw":0,"minutes":5,"reason":" "}""", "needs a reason"),
            ("calls", """{"vppId":"east","mw":0,"minutes":0,"reason":"test"}""", "minutes is 0"),
            ("clock", $$"""{"now":"{{market.At(1):O}}"}""", "only forward"),
            ("clock", """{"now":"2207-01-01T00:00:00Z"}""", "at most 100 days"),
        ];
        var before = await market.GetAsync($"/api/clearings/{date}/delivery");

        foreach (var (path, body, reason) in refused)
        {
            var (status, text) = await market.PostAsync($"/api/{path}", body);
            Assert.True(
                status == HttpStatusCode.UnprocessableEntity && text.Contains(reason),
                $"{body}: {status} {text}"
            );
        }

        Assert.Equal(before, await market.GetAsync($"/api/clearings/{date}/delivery"));
        var measurement = $$"""{"at":"{{now}}","series":{{series}}}""";
        Assert.Contains("accepted", (await market.PostAsync("/api/measurements", measurement)).Text);
        Assert.Contains("duplicate", (await market.PostAsync("/api/measurements", measurement)).Text);
        Assert.Contains(
            "accepted",
            (await market.PostAsync("/api/actuals", stamp + """ "periods":[1],"series":[]}""")).Text
        );
    }

    [Fact]
    public async Task A_call_by_hand_holds_its_VPP_for_its_minutes_and_is_paid()
    {
        using var market = await LiveMarket.ClearedAsync(SixBus(dispatchMinutes: 20));
        await market.MoveToAsync(market.At(12, 5));
        var baselineMw = ClearingResult.FromJson(await market.ResultAsync(market.Date)).Vpps[1].BaselineMw[12];
        var mw = Math.Round(baselineMw - 0.2, 3);

        await market
            .Run(["call", "east", "--mw", $"{mw}", "--minutes", "30", "--reason", "<b>a test</b>", "--to", market.Url])
            .SucceededAsync();
        await market.MoveToAsync(market.At(13));

        var calls = (await market.DispatchesAsync())
            .Where(row => row.Id == "east" && row.At >= market.At(12))
            .ToArray();
        Assert.Equal([0, 5, 20, 35, 40, 60], calls.Select(row => (row.At - market.At(12)).TotalMinutes));
        Assert.Equal([false, true, true, false, false], calls[..5].Select(row => row.Mw == mw));
        var paid = Cells(await market.FileAsync(market.Date, "settlement.csv"))
            .Single(row => row is ["east", "13", ..]);
        var meanMw = calls.Zip(calls[1..], (row, next) => row.Mw * (next.At - row.At).TotalHours).Sum();
        Assert.Equal(meanMw, double.Parse(paid[2], null), 1e-9);
        Assert.Equal(13 * Math.Abs(meanMw - baselineMw), double.Parse(paid[5], null), 0.005);
        Assert.Contains("&lt;b&gt;a test", await market.GetAsync($"/days/{market.Date:O}"));
    }

    [Fact]
    public async Task A_new_forecast_is_dispatched_and_re_planned_and_only_adds_to_the_VPPs_awards()
    {
        var day = SmallIsland.DispatchedEvery(30);
        using var market = await LiveMarket.ClearedAsync(day);
        await using var browser = await TestBrowser.StartAsync();
        var published = await market.ResultAsync(market.Date);
        await market.MoveToAsync(market.At(3, 10));
        var series = Array.ConvertAll(day.Day.Forecast.Series, one => new NamedSeries(
            one.Name,
            one.Name == "load" ? one.Mw.Times(1.2) : one.Mw
        ));

        await market.AcceptAsync(new ForecastPublished("later", market.Now, market.Date, 60, series));
        await market.MoveToAsync(market.At(21));

        var (result, plan) = (ClearingResult.FromJson(published), await market.ReplanAsync(1));
        Assert.Equal(published, await market.ResultAsync(market.Date));
        Assert.Equal((5, "a new forecast"), (plan.FirstPeriod, plan.Reason));
        Assert.All(result.Generators.Zip(plan.Generators), unit =>
            Assert.Equal(unit.First.ScheduleMw[..4], unit.Second.ScheduleMw[..4])
        );
        var moreMw = 0.2 * day.Day.Forecast.Series.Single(one => one.Name == "load").Mw[20];
        Assert.Equal(
            result.Generators.Sum(unit => unit.ScheduleMw[20]) + moreMw,
            plan.Generators.Sum(unit => unit.ScheduleMw[20]),
            1e-4
        );
        Assert.DoesNotContain(await market.DispatchesAsync(), row => row.Type == "shedding" && row.At >= market.At(4));

        var rows = Cells(await market.FileAsync(market.Date, "settlement.csv"));
        Assert.All(day.Day.Market.Vpps.Zip(result.Vpps, plan.Vpps), vpp => Assert.All(Enumerable.Range(0, 21), t =>
            {
                Assert.True(vpp.Third.AddedTo(vpp.Second, t) is { Up: >= 0, Down: >= 0 });
                var paid = double.Parse(rows.Single(row => row[0] == vpp.First.Id && row[1] == $"{t + 1}")[4], null);
                Assert.Equal(
                    vpp.First.UsualPrices().Capacity.Dot(new(vpp.Third.UpMw[t], vpp.Third.DownMw[t])),
                    paid,
                    0.0051
                );
            }));

        await browser.Page.GoToAsync($"{market.Url}/days/{market.Date:O}");
        await browser.ShowsAsync("Re-plan 1 holds from 04:00, after a new forecast.");
        Assert.Matches(@"Last dispatch\s+21:00\s+just now", await browser.TextAsync());
        await browser.Page.GoToAsync(market.Url);
        await browser.ShowsAsync("No measurement for two dispatches of load");
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task A_VPP_that_an_outage_cuts_off_does_not_stop_the_re_plan()
    {
        var day = SixBus(dispatchMinutes: 60);
        var (network, bus) = (day.Day.Network, 99);
        network = network with
        {
            Buses = [.. network.Buses, new(bus, 1, 0)],
            Branches = [.. network.Branches, new(8, 3, bus, 0.1, 0, null)],
        };
        day = day.With(market => market with { Vpps = [market.Vpps[0] with { Bus = bus }, .. market.Vpps[1..]] });
        using var market = await LiveMarket.ClearedAsync(day with { Day = day.Day with { Network = network } });
        await market.MoveToAsync(market.At(3, 5));

        await market.AcceptAsync(market.Outages(new OutageDescription(NetworkElement.Line, 8, 10, 24, 0)));
        await market.MoveToAsync(market.Times.End);

        Assert.Null((await market.LiveAsync()).ReplanFailure);
        Assert.Contains("cannot carry the baseline of north", Assert.Single((await market.ReplanAsync(1)).Warnings));
        await market.SettledAsync(market.Date);
    }

    [Fact]
    public async Task A_unit_whose_outage_is_lifted_keeps_its_minimum_time_off_and_its_start_time()
    {
        using var market = await LiveMarket.ClearedAsync(SmallIsland.DispatchedEvery(30));
        await market.MoveToAsync(market.At(9, 10));

        await market.AcceptAsync(market.Outages(new OutageDescription(NetworkElement.Unit, 2, 10, 24, 0)));
        await market.MoveToAsync(market.At(9, 20));
        await market.AcceptAsync(market.Outages());
        await market.MoveToAsync(market.At(21));

        var unit = (await market.DispatchesAsync()).Where(row => row is (_, "unit", "2", _)).ToArray();
        Assert.True(unit.Single(row => row.At == market.At(9)).Mw > 0);
        Assert.InRange(unit.First(row => row.At > market.At(9) && row.Mw > 0).At, market.At(12, 10), market.At(21));
        Assert.Equal(2, (await market.LiveAsync()).Replans);
    }

    [Fact]
    public async Task A_day_starts_from_how_the_units_really_ended_the_day_before()
    {
        var day = SmallIsland.DispatchedEvery(30);
        using var market = await LiveMarket.ClearedAsync(day);
        var (tomorrow, midnight) = (market.Date.AddDays(1), market.Times.End);
        await market
            .Run([
                "submit",
                market.CaseFolder,
                "--forecast",
                market.Files["case/forecast.csv"],
                "--date",
                $"{tomorrow:O}",
                "--to",
                market.Url,
            ])
            .SucceededAsync();
        await market.MoveToAsync(market.At(23, 10));

        await market.AcceptAsync(market.Outages(new OutageDescription(NetworkElement.Unit, 1, 24, 24, 0)));
        await market.MoveToAsync(midnight.AddHours(8));

        // Its plan has it on, but it must stay off for six hours.
        var rows = Dispatches(await market.FileAsync(tomorrow, "dispatches.csv"));
        Assert.True(ClearingResult.FromJson(await market.ResultAsync(tomorrow)).Generators[0].On![0]);
        Assert.All(rows.Where(row => row is (_, "unit", "1", _) && row.At < midnight.AddHours(5.1)), row =>
            Assert.Equal(0, row.Mw)
        );
        Assert.DoesNotContain(rows, row => row.Type == "shedding");
        Assert.Equal(1, (await market.DeliveryAsync(tomorrow, _ => true)).Live!.Replans);
    }

    [Fact]
    public async Task Dispatches_that_were_missed_are_not_made_up_and_nobody_is_fined_for_them()
    {
        var day = SixBus(dispatchMinutes: 20);
        var measured = day.Measured(seed: 2);
        using var market = await LiveMarket.ClearedAsync(day);
        await market.MeasureUntilAsync(measured, market.At(9, 25));

        await market.StartAsync(market.At(11, 30));
        await market.MoveToAsync(market.Now);
        await market.MeasureUntilAsync(measured, market.At(13));
        await market.AcceptAsync(
            new MetersRead(
                "m",
                market.Now,
                market.Date,
                [.. Enumerable.Range(10, 4).Select(t => new MeterReading("east", t, 9))]
            )
        );

        var calls = (await market.DispatchesAsync()).Where(row => row.Id == "east" && row.At >= market.At(9)).ToArray();
        Assert.Equal([0, 20, 150, 160, 180], calls[..5].Select(row => (row.At - market.At(9)).TotalMinutes));
        Assert.Equal(5, (await market.LiveAsync()).MissedDispatches);
        var rows = Cells(await market.FileAsync(market.Date, "settlement.csv"));
        Assert.Equal(
            (calls[0].Mw + (2 * calls[1].Mw)) / 3,
            double.Parse(rows.Single(row => row is ["east", "10", ..])[2], null),
            1e-9
        );
        Assert.Equal(["east 13"], rows.Where(row => row[6] != "0.00").Select(row => $"{row[0]} {row[1]}"));
    }

    [Fact]
    public async Task A_day_that_the_operator_missed_entirely_is_settled_unless_a_restore_has_lost_its_delivery()
    {
        using var market = await LiveMarket.ClearedAsync(SixBus(dispatchMinutes: 20));

        await market.StartAsync(market.Times.End.AddHours(1));
        await market.MoveToAsync(market.Now);
        var missed = await market.DeliveryAsync(market.Date, _ => true);
        market.Stop();
        var archive = Directory.GetDirectories(market.Files["data/archive"]).Single();
        File.Delete(DeliveryArchive.PathIn(archive, market.Date));
        await market.StartAsync(market.Now, "--data", market.Files["new"], "--recover", archive);
        await market.MoveToAsync(market.Now);

        Assert.Equal((DeliveryState.Settled, 72), (missed.State, missed.Live!.MissedDispatches));
        Assert.Equal(DeliveryState.Published, (await market.DeliveryAsync(market.Date, _ => true)).State);
    }

    /// <summary>A phase shifter drives a flow around two parallel lines, which no injection can stop.</summary>
    [Fact]
    public async Task A_dispatch_that_the_solver_cannot_make_goes_by_merit_order_with_an_alert()
    {
        var day = SixBus(dispatchMinutes: 20);
        var (network, line) = (day.Day.Network, day.Day.Network.Branches[0]);
        network = network with { Branches = [.. network.Branches, line with { Row = 8, ShiftDegrees = 2 }] };
        using var market = await LiveMarket.ClearedAsync(day with { Day = day.Day with { Network = network } });
        await market.MoveToAsync(market.At(0, 5));

        await market.AcceptAsync(
            market.Outages(new(NetworkElement.Line, 1, 1, 24, 1), new(NetworkElement.Line, 8, 1, 24, 1))
        );

        var (live, rows) = (await market.LiveAsync(), (await market.DispatchesAsync()).ToLookup(row => row.At));
        Assert.Equal("no dispatch keeps the lines' limits", live.SolverFailure);
        Assert.NotNull(live.ReplanFailure);
        Assert.Equal(NetMw(market.At(0)), NetMw(market.Now), 1e-6);
        Assert.Equal(1, await market.MetricAsync("dermarket_merit_order_dispatches_total"));
        Assert.Contains("runbook#dermarketmeritorder", await market.GetAsync("/"));

        await market.AcceptAsync(market.Outages());
        Assert.True(await market.LiveAsync() is { SolverFailure: null, ReplanFailure: null });

        double NetMw(DateTimeOffset at) => rows[at].Sum(row => row.Type is "vpp" or "curtailment" ? -row.Mw : row.Mw);
    }

    [Fact]
    public async Task A_clock_with_a_speed_runs_by_itself_and_the_measurements_teach_later_days()
    {
        var day = SixBus(dispatchMinutes: 60);
        using var market = await LiveMarket.ClearedAsync(day);
        await market.MeasureUntilAsync(day.Measured(seed: 3, spread: 0.03), market.At(23, 30));

        await market.StartAsync(market.Now, "--speed", "3600");
        await market.SettledAsync(market.Date);

        var later = CaseSubmissions.Forecast(day.On(market.Date.AddDays(5), 24), market.Now, clearNow: false) with
        {
            Scenarios = null,
            Pool = null,
        };
        Assert.Contains("1 of them operated here", (await market.SubmitAsync(later)).Text);
    }

    [Theory]
    [InlineData("--speed 2", "goes with --clock")]
    [InlineData("--clock noon", "is no time")]
    [InlineData("--clock 2027-01-14 --speed 0", "above 0")]
    [InlineData("--clock 2027-01-14 --broker amqp://127.0.0.1:1", "embedded market only")]
    public async Task A_wrong_clock_is_refused(string flags, string reason)
    {
        using var market = new TestDeployment(SixBus(dispatchMinutes: 20));

        var serve = await market
            .Run(["serve", "--market", market.CaseFolder, "--data", market.Files["data"], .. flags.Split(' ')])
            .EndedAsync();

        Assert.Equal(2, serve.ExitCode);
        Assert.Contains(reason, serve.Errors);
    }
}
