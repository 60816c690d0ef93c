using System.Net.Http.Json;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Operator;
using DerMarket.Operator.Deliveries;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Settlement;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.WrongValues;

/// <summary>An embedded daemon that learns from its days, and can be restarted on another market or network.</summary>
internal sealed class ChangingMarket(Case day) : TestDeployment(day), IAsyncDisposable
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    private RunningHost? _host;

    /// <summary>Six-bus with a few DERs and no scenarios of its own, so that the operator samples them.</summary>
    public static Case Learning { get; } = Small(RepositoryFiles.ReadExample("six-bus"));

    public static DateOnly First => Learning.Day.DeliveryDate;

    public FakeTimeProvider Time { get; } =
        new(day.Day.Market.GateOf(day.Day.DeliveryDate).AddHours(-2))
        {
            AutoAdvanceAmount = TimeSpan.FromMicroseconds(1),
        };

    /// <summary>What the daemon was last started on.</summary>
    public Case Current { get; private set; } = day;

    public IClearingObserver? Observer { get; init; }

    /// <summary>It counts from the next start. The helpers here send no token.</summary>
    public string? ApiToken { get; set; }

    public DateTimeOffset Now => Time.GetUtcNow();

    public IServiceProvider Services => _host!.Services;

    public async Task<ChangingMarket> StartAsync()
    {
        await RestartAsync(Day);
        foreach (var registration in CaseSubmissions.Registrations(Day.Ders, Now))
        {
            await AcceptAsync(registration);
        }

        return this;
    }

    public async Task RestartAsync(Case changed)
    {
        await StopAsync();
        (Current, Url) = (changed, $"http://127.0.0.1:{LoopbackPorts.FreePort()}");
        var data = new DaemonDataFolder(Files["data"]);
        var daemon = new OperatorDaemon(new OperatorSettings(changed.Day.Market, changed.Day.Network), data, [Url])
        {
            Time = Time,
            Observer = Observer,
            ApiToken = ApiToken,
        };
        _host = await RunningHost.StartAsync(daemon.BuildAsync(NullLoggerFactory.Instance, Token), data);
    }

    public async Task StopAsync()
    {
        await (_host?.DisposeAsync() ?? ValueTask.CompletedTask);
        _host = null;
    }

    public Task<Receipt> SubmitAsync(ISubmission message) =>
        PostAsync(SubmissionAttribute.Of(message.GetType()).HttpPath, message);

    public async Task<Receipt> AcceptAsync(ISubmission message)
    {
        var receipt = await SubmitAsync(message);
        Assert.True(receipt.Outcome == Outcome.Accepted, receipt.Reason);
        return receipt;
    }

    public async Task<Receipt> PostAsync(string path, object body)
    {
        using var response = await Http.PostAsJsonAsync(Url + path, body, Wire.Json, Token);
        Assert.True((int)response.StatusCode < 500, $"{path} answers {response.StatusCode}");
        var answer = (await response.Content.ReadFromJsonAsync<JsonNode>(Token))!;
        if (!response.IsSuccessStatusCode)
        {
            return Receipt.Rejected((string)answer["detail"]!);
        }

        return answer["outcome"] is null ? Receipt.Accepted : answer.Deserialize<Receipt>(Wire.Json)!;
    }

    public ForecastPublished Forecast(DateOnly date) =>
        CaseSubmissions.Forecast(Current, Now, clearNow: false) with
        {
            DeliveryDate = date,
        };

    public ActualsPublished Actuals(DateOnly date) =>
        DeliveryCases.Draw(Current, date.DayNumber % 100).Message(date) with
        {
            IssuedAt = Now,
        };

    public async Task<ClearingResult> ClearAsync(DateOnly date)
    {
        await AcceptAsync(Forecast(date));
        return await CloseGateAsync(date);
    }

    public async Task<ClearingResult> CloseGateAsync(DateOnly date)
    {
        Time.SetUtcNow(Current.Day.Market.GateOf(date));
        await UntilAsync(
            async () => await StatusAsync(date) is { State: ClearingState.Published or ClearingState.Failed },
            $"{date:O} has an end",
            () => Logs
        );
        Assert.Null((await StatusAsync(date))!.Cause);
        return ClearingResult.FromJson(await ResultAsync(date));
    }

    public async Task<ClearingResult> CorrectedAsync(DateOnly date)
    {
        await UntilAsync(
            async () =>
                await StatusAsync(date)
                    is { State: ClearingState.Published, Correction: not null }
                        or { CorrectionFailure: not null },
            $"the correction of {date:O} has an end",
            () => Logs
        );
        Assert.Null((await StatusAsync(date))!.CorrectionFailure);
        return ClearingResult.FromJson(await ResultAsync(date));
    }

    public void Begin(DateOnly date) => Time.SetUtcNow(new LocalDay(date, Current.Day.Market.Zone).Start);

    /// <summary>Begins a day, and waits until these actuals have settled it.</summary>
    public async Task<Receipt> DeliverAsync(ActualsPublished actuals)
    {
        Begin(actuals.DeliveryDate);
        var receipt = await AcceptAsync(actuals);
        await this.SettledAsync(actuals.DeliveryDate);
        return receipt;
    }

    /// <summary>Waits for a metric. The clock moves meanwhile, since the gauges are read on its timer.</summary>
    public Task MeasuresAsync(string pattern) =>
        UntilAsync(
            async () =>
            {
                Time.Advance(TimeSpan.FromSeconds(2));
                return Regex.IsMatch(await GetAsync("/metrics") ?? "", pattern);
            },
            $"/metrics shows {pattern}",
            pollMs: 150
        );

    public async Task<MarketDay> InputsAsync(DateOnly date) =>
        (await Services.GetRequiredService<ClearingQueries>().InputsAsync(date, Token))!;

    public Task<List<StatementIssued>> StatementsAsync(DateOnly date) =>
        Services.GetRequiredService<DeliveryQueries>().StatementsAsync(date, date, Token);

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        Dispose();
    }

    private static Case Small(Case day) =>
        (day with { Day = day.Day with { Forecast = day.Day.Forecast with { Scenarios = [], Pool = null } } })
            .WithFleet("vpp-3", day.Ders["vpp-3"].GroupBy(der => der.Kind).SelectMany(kind => kind.Take(2)))
            .With(market => market with { Scenarios = market.Scenarios with { Count = 2, Pool = 40 } })
            .WithSolver(solver => solver with { SampleDays = 40, RehearsalDays = 10, Negotiate = false });
}
