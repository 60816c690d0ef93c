using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Hosting.InProcess;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.Operator;

/// <summary>The embedded daemon on SQLite, with a fake clock.</summary>
[FullSuiteOnly]
public sealed class DailyCycleTests : IAsyncLifetime
{
    private static readonly LocalDay Eve = new(new DateOnly(2027, 1, 14), TimeZoneInfo.Utc);

    private readonly Case _toy = RepositoryFiles.ReadExample("toy");
    private readonly TempFolder _folder = new();
    private readonly FakeTimeProvider _time = new(Eve.At(new TimeOnly(8, 0)));
    private RunningHost _daemon = null!;

    private DateOnly Date => _toy.Day.DeliveryDate;

    private ClearingQueries Archive => _daemon.Services.GetRequiredService<ClearingQueries>();

    public static TheoryData<string, string> BadForecasts { get; } =
        new()
        {
            { "bus", "wind_9 names bus 9" },
            { "length", "has 2 values, but the forecast has 3 periods" },
            { "periods", "has 301 periods, but needs 1 to 300" },
            { "scenarios", "there are 1001 scenarios" },
            { "minutes", "periodMinutes is 15" },
            { "past", "has already begun" },
        };

    public async ValueTask InitializeAsync()
    {
        await StartAsync(_toy.Day.Market);
        await RegisterAsync(CaseSubmissions.Registrations(_toy.Ders, _time.GetUtcNow()).Single());
    }

    public async ValueTask DisposeAsync()
    {
        await _daemon.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task The_forecast_issued_last_stands_until_the_gate_closes_and_then_nothing_changes()
    {
        var early = Calm(Forecast());
        var late = Forecast() with { IssuedAt = _time.GetUtcNow().AddMinutes(1) };

        Assert.Equal(Outcome.Accepted, (await PublishAsync(early)).Outcome);
        Assert.Equal(Outcome.Accepted, (await PublishAsync(late)).Outcome);
        Assert.Equal(Outcome.Duplicate, (await PublishAsync(early)).Outcome);
        Assert.Equal(Outcome.Ignored, (await PublishAsync(early with { Id = "delayed" })).Outcome);
        Assert.Equal(SubmissionRules.IdReused, (await PublishAsync(Calm(late))).Reason);
        var result = await ClearAtAsync(12);

        Assert.Equal(984.17, result.Cost.Total, 0.01);
        Assert.Contains("has closed", (await PublishAsync(Calm(Forecast()))).Reason);
        Assert.Equal(result.ToJson(), await Archive.ResultJsonAsync(Date, Token));
    }

    [Fact]
    public async Task A_withdrawal_after_the_gate_is_told_so_and_counts_for_the_next_day()
    {
        await PublishAsync(Forecast());
        Assert.Equal(25, (await ClearAtAsync(12)).Vpps[0].UpMw[1], 1e-6);

        var receipt = await RegisterAsync(new DersWithdrawn("gone", _time.GetUtcNow(), "vpp-1", ["ess-2"]));
        await PublishAsync(Forecast() with { DeliveryDate = Date.AddDays(1) });

        Assert.Equal(
            (Outcome.Accepted, true),
            (receipt.Outcome, receipt.Reason!.Contains("the gate has closed for 2027-01-15"))
        );
        Assert.InRange((await ClearAtAsync(36, Date.AddDays(1))).Vpps[0].UpMw.Max(), 1, 10 + 1e-6);
    }

    [Fact]
    public async Task After_downtime_a_day_that_is_still_due_is_cleared_and_one_that_has_begun_fails()
    {
        await PublishAsync(Forecast());
        await PublishAsync(Forecast() with { DeliveryDate = Date.AddDays(1) });
        await _daemon.DisposeAsync();

        _time.SetUtcNow(Eve.AddDays(1).At(new TimeOnly(20, 0)));
        await StartAsync(_toy.Day.Market);

        Assert.Equal(984.17, (await ClearAtAsync(44, Date.AddDays(1))).Cost.Total, 0.01);
        await UntilAsync(
            async () => await Archive.StatusAsync(Date, Token) is { State: ClearingState.Failed, Cause: not null },
            "the missed day fails"
        );
    }

    [Fact]
    public async Task Tomorrow_stays_in_view_behind_a_month_of_later_forecasts()
    {
        foreach (var later in Enumerable.Range(0, 32))
        {
            await PublishAsync(Forecast() with { DeliveryDate = Date.AddDays(later) });
        }

        await ClearAtAsync(14);

        var now = await SituationAsync();
        Assert.Equal(Date, now.LastPublished?.DeliveryDate);
        Assert.True(now.NextDeadline > now.Now);
    }

    [Fact]
    public async Task An_award_counts_as_unacknowledged_until_its_setpoints_can_be_written()
    {
        var obstacle = _folder["vpps/vpp-1/setpoints"];
        File.WriteAllText(obstacle, "");

        await PublishAsync(Forecast() with { ClearNow = true });

        await UntilAsync(
            async () => await Archive.StatusAsync(Date, Token) is { State: ClearingState.Published },
            "the day is published"
        );
        Assert.Equal(1, (await SituationAsync()).UnacknowledgedBy("vpp-1"));
        File.Delete(obstacle);
        await ClearAtAsync(9);
        Assert.Equal(0, (await SituationAsync()).UnacknowledgedBy("vpp-1"));
    }

    [Fact]
    public async Task A_VPP_that_is_admitted_before_the_gate_takes_part()
    {
        await PublishAsync(Forecast());
        await _daemon.DisposeAsync();

        await StartAsync(_toy.Day.Market with { Vpps = [.. _toy.Day.Market.Vpps, new Vpp("newcomer", 1)] });

        Assert.Equal(["vpp-1", "newcomer"], (await ClearAtAsync(12)).Vpps.Select(vpp => vpp.Id));
    }

    [Fact]
    public async Task An_agent_that_announced_a_baseline_but_offers_no_set_is_held_at_it()
    {
        await RegisterAsync(
            new DersRegistered(
                "load",
                _time.GetUtcNow(),
                "vpp-1",
                [new DerDescription("pump", DerType.Generator, 2, 2, 1, 3)]
            )
        );
        await PublishAsync(Forecast());
        var repository = _daemon.Services.GetRequiredService<IClearingRepository>();
        await UntilAsync(
            async () => (await Journal.Baselines.ReadAsync(repository, Date, Token)).Length == 1,
            "the baseline is announced"
        );

        // The forecast has no temperature, so with a heater the agent has to decline.
        await RegisterAsync(
            new DersRegistered(
                "heat",
                _time.GetUtcNow(),
                "vpp-1",
                [new DerDescription("heater", DerType.Thermal, 0, 1, 1, 3, new DerLevel(18, 24, 20))]
            )
        );
        var result = await ClearAtAsync(12);

        Assert.Equal([2, 2, 2], result.Vpps[0].BaselineMw);
        Assert.Equal(0, result.Vpps[0].UpMw.Concat(result.Vpps[0].DownMw).Max());
        Assert.Equal(
            "vpp-1 offered no set. It is held at its announced baseline and has no award. "
                + "It said: the fleet needs a temperature forecast",
            result.Warnings[0]
        );
    }

    [Fact]
    public async Task A_failed_day_is_reopened_by_a_new_forecast()
    {
        var impossible = Forecast() with
        {
            ClearNow = true,
            Series = [new NamedSeries("load", [1, 1, 1]), new NamedSeries("wind_1", [0, 0, 0])],
        };
        await PublishAsync(impossible);
        await UntilAsync(
            async () => await Archive.StatusAsync(Date, Token) is { State: ClearingState.Failed },
            "the day fails"
        );

        await PublishAsync(Forecast());

        Assert.Equal(984.17, (await ClearAtAsync(12)).Cost.Total, 0.01);
    }

    [Fact]
    public async Task A_missing_forecast_raises_an_alert_and_a_late_one_is_cleared_at_once()
    {
        var watch = _daemon.Services.GetRequiredService<MissingForecastMonitor>();
        Assert.Empty(watch.MissingDates);

        _time.SetUtcNow(Eve.At(new TimeOnly(13, 0)));
        await UntilAsync(() => Tick() && watch.MissingDates.Contains(Date), "the alert is raised");
        await PublishAsync(Forecast());

        Assert.Empty((await ClearAtAsync(0)).Warnings);
        await UntilAsync(() => Tick() && watch.MissingDates is [], "the alert is cleared");
    }

    [Theory]
    [MemberData(nameof(BadForecasts))]
    public async Task A_forecast_that_does_not_fit_is_rejected_with_the_reason(string flaw, string reason)
    {
        var good = Forecast();
        var receipt = await PublishAsync(
            flaw switch
            {
                "bus" => good with { Series = [.. good.Series, new NamedSeries("wind_9", [1, 1, 1])] },
                "length" => good with { Series = [good.Series[0], new NamedSeries("wind_1", [1, 1])] },
                "periods" => good with { Series = [new NamedSeries("load", new double[301])] },
                "scenarios" => good with { Scenarios = [.. Enumerable.Repeat(good.Scenarios![0], 1001)] },
                "minutes" => good with { PeriodMinutes = 15 },
                _ => good with { DeliveryDate = Eve.Date },
            }
        );

        Assert.Equal((Outcome.Rejected, good.Id), (receipt.Outcome, receipt.Id));
        Assert.Contains(reason, receipt.Reason);
        Assert.Empty(await Archive.ListAsync(1, Token));
    }

    [Fact]
    public async Task A_forecast_without_scenarios_gets_them_from_the_current_history_or_else_from_the_error_model()
    {
        var drawn = await PublishAsync(Forecast() with { Scenarios = null });
        File.WriteAllLines(
            _folder["history.csv"],
            [
                "time,wind_1_forecast,wind_1_actual",
                .. Enumerable.Range(0, 48).Select(t => $"2027-01-{10 + (t / 24)} {t % 24}:00,60,{55 + (t / 24)}"),
            ]
        );
        var replayed = await PublishAsync(Forecast() with { Scenarios = [] });

        Assert.Equal("10 weighted scenarios stand for 200 draws of the error model with seed 1.", drawn.Reason);
        Assert.StartsWith("2 weighted scenarios stand for the forecast errors of 2 past days", replayed.Reason);
        Assert.Equal(["2027-01-10", "2027-01-11"], (await ClearAtAsync(12)).Scenarios);
    }

    private static ForecastPublished Calm(ForecastPublished forecast) =>
        forecast with
        {
            Scenarios = [new ForecastScenario("calm", 1, [])],
        };

    private ForecastPublished Forecast() => CaseSubmissions.Forecast(_toy, _time.GetUtcNow(), clearNow: false);

    private Task<Receipt> PublishAsync(ForecastPublished forecast) =>
        _daemon
            .Services.GetRequiredService<OperatorInbox>()
            .HandleAsync(TransportMessage.Of(Route.Forecasts, forecast), Token);

    private Task<Receipt> RegisterAsync(IVppMessage change) =>
        _daemon
            .Services.GetRequiredService<EmbeddedAgents>()
            .ById["vpp-1"]
            .HandleAsync(TransportMessage.Of(Route.Registrations("vpp-1"), change), Token);

    private Task<MarketSnapshot> SituationAsync() =>
        MarketSnapshot.ReadAsync(
            _daemon.Services.GetRequiredService<IClearingRepository>(),
            _toy.Day.Market,
            _time.GetUtcNow(),
            Token
        );

    private bool Tick()
    {
        _time.Advance(TimeSpan.FromMilliseconds(50));
        return true;
    }

    private async Task<ClearingResult> ClearAtAsync(int hoursFromEve, DateOnly? date = null)
    {
        _time.SetUtcNow(new[] { _time.GetUtcNow(), Eve.Start.AddHours(hoursFromEve) }.Max());
        await UntilAsync(
            async () =>
                Tick()
                && await Archive.StatusAsync(date ?? Date, Token)
                    is { State: ClearingState.Published, AwaitedVpps: [] },
            "the day is published"
        );
        return ClearingResult.FromJson((await Archive.ResultJsonAsync(date ?? Date, Token))!);
    }

    private async Task StartAsync(Market market)
    {
        var data = new DaemonDataFolder(_folder.Folder);
        var daemon = new OperatorDaemon(
            new OperatorSettings(market, _toy.Day.Network)
            {
                History = new ReloadingForecastHistory(_folder.Folder, market, TextWriter.Null).Current,
            },
            data,
            ["http://127.0.0.1:0"]
        )
        {
            Time = _time,
        };
        _daemon = await RunningHost.StartAsync(daemon.BuildAsync(NullLoggerFactory.Instance, Token), data);
    }
}
