using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DerMarket.Cases;
using DerMarket.Cli;
using DerMarket.Cli.Commands;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Operator;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.Trading;

/// <summary>A daemon that hosts its agents, on a clock that the test moves.</summary>
[FullSuiteOnly]
public sealed class EmbeddedTradingTests : IAsyncLifetime
{
    private static readonly Case Toy = RepositoryFiles.ReadExample("toy").By(Method.Volume);
    private static readonly DateOnly Date = Toy.Day.DeliveryDate;

    private readonly FakeTimeProvider _time = new(new DateTimeOffset(2027, 1, 14, 8, 0, 0, TimeSpan.Zero))
    {
        AutoAdvanceAmount = TimeSpan.FromMicroseconds(1),
    };
    private readonly TestDeployment _market = new(Toy);
    private RunningHost _host = null!;

    public async ValueTask InitializeAsync()
    {
        await StartAsync();
        await SubmitAsync(CaseSubmissions.Registrations(Toy.Ders, _time.GetUtcNow()).Single());
    }

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        _market.Dispose();
    }

    [Fact]
    public async Task Bids_and_outages_may_precede_the_forecast_and_outlive_it_and_a_bad_or_late_one_changes_nothing()
    {
        var latest = Bids(new([7, 8], [1, 3]));
        var earlier = Bids(new([1], [1])) with { IssuedAt = latest.IssuedAt.AddMinutes(-1) };
        var outages = new OutagesPublished("o", _time.GetUtcNow(), Date, [new(NetworkElement.Unit, 1, 2, 2, 45)]);
        Assert.Equal(Outcome.Accepted, (await SubmitAsync(latest)).Outcome);
        Assert.Equal(Outcome.Accepted, (await SubmitAsync(outages)).Outcome);
        await SubmitAsync(Forecast(clearNow: false));

        Assert.Equal(Outcome.Ignored, (await SubmitAsync(earlier)).Outcome);
        (ISubmission Message, string Cause)[] bad =
        [
            (latest with { CapacityDown = new([1, 1, 1]) }, SubmissionRules.IdReused),
            (Bids(new([1, -1, 1])), "period 2 is -1, but a bid cannot be negative"),
            (Bids(new([1, 1, 1001])), "above the price cap"),
            (Bids(new([1, 1])), "2 prices for 3 periods"),
            (Bids(new([1], [4])), "periods 1 to 3"),
            (Bids(new([1, 2], [2, 2])), "period 2 twice"),
            (Bids(new([1e13, 1, 1])), "not between"),
            (Bids(new([1, 1, 1])) with { VppId = "other" }, "not in the market"),
            (outages with { Id = "p", Outages = [new(NetworkElement.Line, 9, 1, 1, 0)] }, "outage 1: row 9"),
        ];
        foreach (var (message, cause) in bad)
        {
            Assert.Contains(cause, (await SubmitAsync(message)).Reason);
        }

        await ClearAsync(Date);
        var inputs = (await _host.Services.GetRequiredService<ClearingQueries>().InputsAsync(Date, Token))!;
        Assert.Equal(
            [7, Toy.Day.Market.Vpps[0].CapacityPrice.Up, 8],
            inputs.PricesOf(inputs.Market.Vpps[0]).Select(prices => prices.Capacity.Up)
        );
        Assert.Equal([new Outage(OutageType.Unit, 1, 2, 2, 45)], inputs.Outages!);
        Assert.Equal(Outcome.Duplicate, (await SubmitAsync(latest)).Outcome);
        Assert.Contains("has closed", (await SubmitAsync(Bids(new([1, 1, 1])))).Reason);
        Assert.Contains("has closed", (await SubmitAsync(outages with { Id = "q" })).Reason);
    }

    [Fact]
    public async Task A_case_of_any_date_and_length_may_have_bids_but_few_far_days_can_wait_for_a_forecast()
    {
        var longAgo = new DateOnly(2020, 7, 26);
        var late = Bids(new([7], [48])) with { DeliveryDate = longAgo };
        Assert.Contains("periods 1 to 24", (await SubmitAsync(late)).Reason);
        Assert.Contains("1 to 300", (await SubmitAsync(late with { Periods = 301 })).Reason);
        for (var days = 0; days < 100; days++)
        {
            var far = late with { DeliveryDate = longAgo.AddDays(days), Periods = 48 };
            Assert.Equal(Outcome.Accepted, (await SubmitAsync(far)).Outcome);
        }

        Assert.Contains("100 other days", (await SubmitAsync(late with { DeliveryDate = new(2040, 1, 1) })).Reason);
        Assert.Equal(Outcome.Accepted, (await SubmitAsync(Bids(new([7], [1])))).Outcome);
    }

    [Fact]
    public async Task A_day_long_past_stays_in_the_archive_and_erases_no_admission()
    {
        await CommandAsync<AdmissionOutcome>(AdmissionEndpoints.Vpps, new AdmissionRequest("new", 1));
        await ClearAsync(new DateOnly(1900, 1, 1));

        var archive = _host.Services.GetRequiredService<ResultArchive>();
        archive.Prune(DateOnly.FromDateTime(DateTime.UtcNow).AddDays(-60));

        Assert.Single(Directory.GetFiles(_market.Files["data/archive"], "1900-*", SearchOption.AllDirectories));
        Assert.Contains("\"new\"", await _market.GetAsync(AdmissionEndpoints.Vpps));
        archive.Prune(DateOnly.FromDateTime(DateTime.UtcNow).AddDays(2));
        Assert.Empty(Directory.GetFiles(_market.Files["data/archive"], "1900-*", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task A_receipt_names_one_closed_day_however_many_there_are()
    {
        foreach (var days in Enumerable.Range(0, 3))
        {
            await ClearAsync(Date.AddDays(days));
        }

        var receipt = await SubmitAsync(CaseSubmissions.Registrations(Toy.Ders, _time.GetUtcNow()).Single());

        Assert.Equal(["2027-01-17"], Regex.Matches(receipt.Reason!, "2027-01-..").Select(date => date.Value));
    }

    [Fact]
    public async Task A_correction_voids_the_award_of_a_VPP_that_it_leaves_out()
    {
        var network = Toy.Day.Network;
        await _host.DisposeAsync();
        await StartAsync(
            network with
            {
                Buses = [.. network.Buses, new(2, 0, 0)],
                Branches = [new(1, 1, 2, 0.1, 0, null)],
            }
        );
        await CommandAsync<AdmissionOutcome>(AdmissionEndpoints.Vpps, new AdmissionRequest("far", 2));
        DerDescription charger = new("ev", DerType.Ev, 0, 10, 1, 3, new(0, 40, 0, FinalMin: 12));
        await SubmitAsync(new DersRegistered("r", _time.GetUtcNow(), "far", [charger]));
        Assert.True((await ClearAsync(Date)).Of("far").Statement.CapacityPayment > 0);

        await CommandAsync<Receipt>(
            CorrectionEndpoints.Corrections,
            new CorrectionRequest("the line is out", Forecast(clearNow: false), [new(NetworkElement.Line, 1, 1, 3, 0)])
        );

        Assert.Equal("vpp-1", Assert.Single(ClearingResult.FromJson(await _market.ResultAsync(Date)).Vpps).Id);
        var award = Wire.DecodeBody<AwardPublished>(
            File.ReadAllBytes(_market.Files[$"data/vpps/far/awards/{Date:O}.json"])
        );
        Assert.Equal((2, 0, 0), (award.Revision, award.UpMw.Max(), award.DownMw.Max()));
    }

    [Fact]
    public async Task A_dropout_that_was_reported_ahead_outlives_a_correction()
    {
        await ClearAsync(Date);
        await SubmitAsync(Report(new("ess-2", HasDroppedOut: true)));

        await CommandAsync<Receipt>(CorrectionEndpoints.Corrections, Correction(45));
        await _market.ResultAsync(Date);

        Assert.Contains("can draw -10 to 10 MW", (await SubmitAsync(Report(new("ess-1", Level: 20)))).Reason);

        DerStatesReported Report(DerState state) =>
            new(SubmissionRules.NewId(), _time.GetUtcNow(), "vpp-1", Date, [state]);
    }

    [Fact]
    public async Task Actuals_that_are_missing_from_midnight_are_a_problem_and_their_late_calls_bring_no_fine()
    {
        var next = Date.AddDays(1);
        await ClearAsync(Date);
        await ClearAsync(next);
        await SubmitAsync(Actuals(Date));
        await _market.SettledAsync(Date);

        _time.SetUtcNow(new DateTimeOffset(next, new TimeOnly(2, 30), TimeSpan.Zero));

        await _market.ShowsAsync("/", @"Period 1 \(00:00\) has no actuals");
        await _market.ShowsAsync("/metrics", @"dermarket_missing_periods\{.*\} 2");
        await SubmitAsync(Actuals(next));
        MeterReading[] idle = [new("vpp-1", 1, 0), new("vpp-1", 2, 0), new("vpp-1", 3, 0)];
        await SubmitAsync(new MetersRead("m", _time.GetUtcNow(), next, idle));
        await _market.SettledAsync(next);
        var rows = DeliveryCases.Cells(await _market.FileAsync(next, "settlement.csv"));
        Assert.All(rows, row => Assert.Equal(-5, double.Parse(row[2], null), 1e-6));
        Assert.Equal([false, false, true], rows.Select(row => row[6] != "0.00"));

        ActualsPublished Actuals(DateOnly date) =>
            new(SubmissionRules.NewId(), _time.GetUtcNow(), date, [1, 2, 3], [new("wind_1", [45, 45, 45])]);
    }

    [Fact]
    public async Task An_admitted_VPP_gets_an_agent_at_once_and_keeps_it_across_a_restart()
    {
        Assert.Contains("no bus 99", await RefusalAsync(AdmissionEndpoints.Vpps, new AdmissionRequest("new", 99)));
        Assert.Contains("letter case", await RefusalAsync(AdmissionEndpoints.Vpps, new AdmissionRequest("VPP-1", 1)));
        Assert.Contains(
            "not in the market",
            await RefusalAsync(AdmissionEndpoints.Dismissals, new DismissalRequest("new"))
        );
        Assert.True(
            (
                await CommandAsync<AdmissionOutcome>(AdmissionEndpoints.Vpps, new AdmissionRequest("new", 1, MaxMw: 3))
            ).HostsAgent
        );
        await SubmitAsync(CaseSubmissions.Registrations(Toy.Ders, _time.GetUtcNow()).Single() with { VppId = "new" });
        var first = await ClearAsync(Date);

        await CommandAsync<Receipt>(AdmissionEndpoints.Dismissals, new DismissalRequest("vpp-1"));
        await _host.DisposeAsync();
        await StartAsync();
        var second = await ClearAsync(Date.AddDays(1));

        Assert.Equal(["vpp-1", "new"], first.Vpps.Select(vpp => vpp.Id));
        Assert.Equal(3, Assert.Single(second.Vpps).UpMw.Max(), 1e-6);
        Assert.Contains("dismissed", (await SubmitAsync(Bids(new([1], [1])))).Reason);
        Assert.Contains("\"state\":\"frozen\"", await _market.GetAsync($"/api/vpps/new/fleet/{Date:O}"));
    }

    [Fact]
    public async Task A_fleet_that_is_suddenly_far_larger_is_warned_of()
    {
        Assert.Empty((await ClearAsync(Date)).Warnings);
        var larger = new DerDescription("ess-9", DerType.Battery, -900, 900, 1, 3, new(0, 2000, 1000))
        {
            Date = Date.AddDays(1),
        };
        await SubmitAsync(new DersRegistered("r", _time.GetUtcNow(), "vpp-1", [larger]));

        Assert.Contains(
            "range of vpp-1 is 1870 MW, but was at most 70 MW",
            Assert.Single((await ClearAsync(Date.AddDays(1))).Warnings)
        );
        Assert.Empty((await ClearAsync(Date.AddDays(2))).Warnings);
    }

    [Fact]
    public async Task Only_a_correction_changes_a_published_day_and_one_that_fails_leaves_it_as_it_was()
    {
        Assert.Contains("only a published day", await RefusalAsync(CorrectionEndpoints.Corrections, Correction(45)));
        await ClearAsync(Date);
        var first = await _market.ResultAsync(Date);
        File.Copy(await BackupAsync(), _market.Files["before"]);
        Assert.Contains(
            "needs a reason",
            await RefusalAsync(CorrectionEndpoints.Corrections, Correction(45) with { Reason = " " })
        );

        var correction = Correction(45);
        await CommandAsync<Receipt>(CorrectionEndpoints.Corrections, correction);
        var second = await _market.ResultAsync(Date);
        Assert.Equal(
            Outcome.Duplicate,
            (await CommandAsync<Receipt>(CorrectionEndpoints.Corrections, correction)).Outcome
        );
        await FailCorrectionAsync();

        Assert.Equal(new Correction(2, "unit 1 is derated"), ClearingResult.FromJson(second).Correction);
        Assert.NotEqual(ClearingResult.FromJson(first).Cost, ClearingResult.FromJson(second).Cost);
        Assert.Contains("\"revision\":2", File.ReadAllText(_market.Files[$"data/vpps/vpp-1/awards/{Date:O}.json"]));
        await AssertRevisionsAsync(first, second);

        await _host.DisposeAsync();
        Array.ForEach(Directory.GetFiles(_market.Files["data"], "operator.db*"), File.Delete);
        File.Copy(_market.Files["before"], _market.Files["data/operator.db"]);
        await StartAsync();
        await AssertRevisionsAsync(first, second);

        _time.Advance(TimeSpan.FromDays(1));
        Assert.Contains(
            "before its delivery begins",
            await RefusalAsync(CorrectionEndpoints.Corrections, Correction(40))
        );
    }

    private async Task FailCorrectionAsync()
    {
        await _host.DisposeAsync();
        await StartAsync(
            Toy.Day.Network with
            {
                Units = Array.ConvertAll(Toy.Day.Network.Units, unit => unit with { MinMw = 900, MaxMw = 900 }),
            }
        );
        await CommandAsync<Receipt>(CorrectionEndpoints.Corrections, Correction(900));
        await _market.ShowsAsync($"/days/{Date:O}", "A correction failed:</strong> no dispatch balances the day");
    }

    private async Task<string> BackupAsync()
    {
        await using var database = new SqliteConnection(
            $"Data Source={_market.Files["data/operator.db"]};Pooling=false"
        );
        await database.OpenAsync(Token);
        await using var copy = new SqliteConnection($"Data Source={_market.Files["backup"]};Pooling=false");
        database.BackupDatabase(copy);
        return _market.Files["backup"];
    }

    private async Task AssertRevisionsAsync(string first, string second)
    {
        var path = $"/api/clearings/{Date:O}";
        Assert.Equal(second, await _market.GetAsync($"{path}/result"));
        string?[] expected = [first, second, null];
        Assert.Equal(
            expected,
            await Task.WhenAll(Enumerable.Range(1, 3).Select(n => _market.GetAsync($"{path}/revisions/{n}")))
        );
        Assert.Equal(2, JsonNode.Parse((await _market.GetAsync($"{path}/revisions"))!)!.AsArray().Count);
    }

    private async Task StartAsync(Network? network = null)
    {
        var data = new DaemonDataFolder(_market.Files["data"]);
        _market.Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}";
        var daemon = new OperatorDaemon(
            new OperatorSettings(Toy.Day.Market, network ?? Toy.Day.Network),
            data,
            [_market.Url]
        )
        {
            Time = _time,
        };
        _host = await RunningHost.StartAsync(daemon.BuildAsync(NullLoggerFactory.Instance, Token), data);
    }

    private BidsPlaced Bids(BidSeries capacityUp) =>
        new(SubmissionRules.NewId(), _time.GetUtcNow(), "vpp-1", Date) { CapacityUp = capacityUp };

    private ForecastPublished Forecast(bool clearNow) => CaseSubmissions.Forecast(Toy, _time.GetUtcNow(), clearNow);

    private CorrectionRequest Correction(double limitMw) =>
        new("unit 1 is derated", Forecast(clearNow: false), [new(NetworkElement.Unit, 1, 1, 3, limitMw)]);

    private async Task<ClearingResult> ClearAsync(DateOnly date)
    {
        Assert.Equal(
            Outcome.Accepted,
            (await SubmitAsync(Forecast(clearNow: true) with { DeliveryDate = date })).Outcome
        );
        return ClearingResult.FromJson(await _market.ResultAsync(date));
    }

    private async Task<Receipt> SubmitAsync(ISubmission message)
    {
        using var http = new HttpSubmitter(_market.Url, apiToken: null);
        return await http.SubmitAsync(message, Token);
    }

    private async Task<T> CommandAsync<T>(string path, object request)
        where T : class
    {
        using var http = new HttpSubmitter(_market.Url, apiToken: null);
        return await http.CommandAsync<T>(path, request, Token);
    }

    private async Task<string> RefusalAsync(string path, object request) =>
        (await Assert.ThrowsAsync<CommandException>(() => CommandAsync<Receipt>(path, request))).Message;
}
