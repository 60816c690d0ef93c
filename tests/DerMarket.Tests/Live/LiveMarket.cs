using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Hosting.Simulation;
using DerMarket.Operator.Live;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Live;

/// <summary>An embedded daemon on a simulated clock, driven over HTTP as its users drive it.</summary>
internal sealed class LiveMarket(Case day) : TestDeployment(day)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false })
    {
        Timeout = TimeSpan.FromMinutes(5),
    };

    private RunningProgram? _daemon;

    public DateOnly Date => Day.Day.DeliveryDate;

    public DispatchTimes Times => DispatchTimes.Of(Day.Day);

    public DateTimeOffset Now { get; private set; }

    /// <summary>The day is cleared at its gate, by the clock.</summary>
    public static async Task<LiveMarket> ClearedAsync(Case day)
    {
        var market = new LiveMarket(day);
        try
        {
            var gate = day.Day.Market.GateOf(market.Date);
            await market.StartAsync(gate.AddHours(-1));
            await market.Run(["submit", market.CaseFolder, "--to", market.Url]).SucceededAsync();
            await market.MoveToAsync(gate);
            Assert.Equal(ClearingState.Published, (await market.StatusAsync(market.Date))?.State);
            return market;
        }
        catch
        {
            market.Dispose();
            throw;
        }
    }

    public DateTimeOffset At(int hour, int minute = 0) => Day.Day.LocalDay.At(new TimeOnly(hour, minute));

    /// <summary>Stops any daemon that runs, and starts one whose clock shows this.</summary>
    public async Task StartAsync(DateTimeOffset clock, params string[] flags)
    {
        Stop();
        (Url, Now) = ($"http://127.0.0.1:{LoopbackPorts.FreePort()}", clock);
        flags = flags.Contains("--data") ? flags : [.. flags, "--data", Files["data"]];
        _daemon = Run(["serve", "--market", CaseFolder, "--urls", Url, "--clock", $"{clock:O}", .. flags]);
        await ReadyAsync();
    }

    public void Stop() => _daemon?.Stop();

    public async Task MoveToAsync(DateTimeOffset instant)
    {
        var (status, text) = await PostAsync("/api/clock", new ClockReading(instant));
        Assert.True(status == HttpStatusCode.OK, text + Logs);
        Now = instant;
    }

    /// <summary>Sends each step's measurement when its time comes.</summary>
    public async Task MeasureUntilAsync(SampleDay measured, DateTimeOffset until)
    {
        foreach (
            var step in Enumerable
                .Range(0, Times.Steps)
                .Where(i => Times.StartOfStep(i) >= Now && Times.StartOfStep(i) < until)
                .ToArray()
        )
        {
            await MoveToAsync(Times.StartOfStep(step));
            await AcceptAsync(measured.At(Day, step));
        }

        await MoveToAsync(until);
    }

    /// <summary>Submits something, and waits for all that follows from it.</summary>
    public async Task AcceptAsync(ISubmission submission)
    {
        var (_, text) = await SubmitAsync(submission);
        Assert.Contains("\"outcome\":\"accepted\"", text);
        await (submission is MeasurementTaken ? Task.CompletedTask : MoveToAsync(Now));
    }

    public Task<(HttpStatusCode Status, string Text)> SubmitAsync(ISubmission submission) =>
        PostAsync(SubmissionAttribute.Of(submission.GetType()).HttpPath, submission);

    /// <param name="body">A string is sent as it is.</param>
    public async Task<(HttpStatusCode Status, string Text)> PostAsync(string path, object body)
    {
        using HttpContent content = body is string json
            ? new StringContent(json, null, "application/json")
            : JsonContent.Create(body, options: Wire.Json);
        using var response = await Http.PostAsync(Url + path, content, Token);
        return (response.StatusCode, await response.Content.ReadAsStringAsync(Token));
    }

    public OutagesPublished Outages(params OutageDescription[] outages) =>
        new(SubmissionRules.NewId(), Now, Date, outages);

    public async Task<LiveStatus> LiveAsync() => (await this.DeliveryAsync(Date, _ => true)).Live!;

    public async Task<(DateTimeOffset At, string Type, string Id, double Mw)[]> DispatchesAsync() =>
        LiveCases.Dispatches(await this.FileAsync(Date, "dispatches.csv"));

    public async Task<Replan> ReplanAsync(int number) =>
        JsonSerializer.Deserialize<Replan>(
            (await GetAsync($"/api/clearings/{Date:O}/replans/{number}"))!,
            JsonSerializerOptions.Web
        )!;

    public async Task<double> MetricAsync(string name)
    {
        var line = (await GetAsync("/metrics"))!.Split('\n').Single(one => one.Split('{', ' ')[0] == name);
        return double.Parse(line[(line.LastIndexOf('}') + 1)..].Split(' ')[1], null);
    }
}
