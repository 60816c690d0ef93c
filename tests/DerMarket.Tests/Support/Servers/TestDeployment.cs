using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Operator;

namespace DerMarket.Tests.Support.Servers;

/// <summary>A market's folders and processes, watched through its HTTP API.</summary>
internal class TestDeployment : IDisposable
{
    private const int HttpPollMs = 150;

    private readonly List<RunningProgram> _children = [];
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    public TestDeployment(Case day)
    {
        Day = day;
        using var output = new OutputFolder(CaseFolder);
        output.WriteCase(day);
        output.Commit();
    }

    public Case Day { get; }

    public TempFolder Files { get; } = new();

    public string CaseFolder => Files["case"];

    /// <summary>The address of the operator that was started last.</summary>
    public string Url { get; set; } = "";

    public string Logs => string.Concat(_children.Select(child => $"--- process\n{child.Output}{child.Errors}"));

    public T Keep<T>(T child)
        where T : RunningProgram
    {
        _children.Add(child);
        return child;
    }

    /// <summary>Starts a command in the tests' own process.</summary>
    public InProcessProgram Run(string[] arguments) => Keep(new InProcessProgram(arguments));

    /// <summary>Starts a command in a new process.</summary>
    public ChildProcess Start(string[] arguments, params KeyValuePair<string, string>[] environment) =>
        Keep(new ChildProcess("dotnet", [ChildProcess.DerMarketDll, .. arguments], environment));

    public ChildProcess Serve(params KeyValuePair<string, string>[] environment)
    {
        Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}";
        return Start(["serve", "--market", CaseFolder, "--data", Files["data"], "--urls", Url], environment);
    }

    public Task ReadyAsync() =>
        UntilAsync(
            async () => await GetAsync("/health/ready") is not null,
            "the operator is ready",
            () => Logs,
            HttpPollMs
        );

    /// <summary>Null unless the answer is 200.</summary>
    public async Task<string?> GetAsync(string path)
    {
        try
        {
            using var response = await _http.GetAsync(Url + path, Token);
            return response.StatusCode == HttpStatusCode.OK ? await response.Content.ReadAsStringAsync(Token) : null;
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    /// <summary>The answer, whatever its status.</summary>
    public async Task<(HttpStatusCode Status, string Text)> RequestAsync(string path)
    {
        using var response = await _http.GetAsync(Url + path, Token);
        return (response.StatusCode, await response.Content.ReadAsStringAsync(Token));
    }

    public Task ShowsAsync(string path, string pattern) =>
        UntilAsync(
            async () => Regex.IsMatch((await RequestAsync(path)).Text, pattern),
            $"{path} shows {pattern}",
            () => Logs,
            HttpPollMs
        );

    public async Task<ClearingStatus?> StatusAsync(DateOnly date) =>
        await GetAsync($"/api/clearings/{date:O}") is { } json
            ? JsonSerializer.Deserialize<ClearingStatus>(json, Wire.Json)
            : null;

    /// <summary>The result, once every award is acknowledged.</summary>
    public async Task<string> ResultAsync(DateOnly date)
    {
        await UntilAsync(
            async () => await StatusAsync(date) is { State: ClearingState.Published, AwaitedVpps: [] },
            $"{date:O} is published and acknowledged",
            () => Logs,
            HttpPollMs
        );
        return (await GetAsync($"/api/clearings/{date:O}/result"))!;
    }

    /// <summary>
    /// Every VPP took part throughout, the awards are deliverable, and the agents' stored setpoints deliver them.
    /// </summary>
    public async Task<ClearingResult> VerifiedResultAsync(DateOnly date)
    {
        var result = ClearingResult.FromJson(await ResultAsync(date));
        Assert.True(result.Warnings.Length == 0, string.Join('\n', result.Warnings) + Logs);
        if (Day.Day.Market.Solver.Method == Method.Refined)
        {
            Assert.InRange(result.Cost.Gap!.Value, 0, 0.001);
        }

        Assert.Equal(Day.Day.Market.Vpps.Select(vpp => vpp.Id), result.Vpps.Select(vpp => vpp.Id));
        DeliverabilityChecker.AssertDeliverable(Day, result, corners: 1);
        Array.ForEach(result.Vpps, vpp => AssertStoredSetpointsDeliver(result, vpp));
        return result;
    }

    public void AssertStoredSetpointsDeliver(ClearingResult result, VppResult vpp)
    {
        using var data = new DaemonDataFolder(Files["data"]);
        var scenarios = File.ReadLines(data.SetpointsFile(vpp.Id, result.DeliveryDate))
            .Skip(1)
            .Select(row => row.Split(','))
            .ToLookup(cells => cells[0]);
        Assert.All(result.Scenarios.Zip(vpp.ScenarioMw), call =>
            DeliverabilityChecker
                .For(Day, vpp.Id)
                .AssertSetpointsDeliver(
                    [
                        .. scenarios[call.First]
                            .GroupBy(
                                cells => cells[1],
                                (der, rows) =>
                                    new DerSchedule(
                                        der,
                                        int.Parse(rows.First()[2], null),
                                        [.. rows.Select(cells => double.Parse(cells[3], null))]
                                    )
                            ),
                    ],
                    call.Second
                )
        );
    }

    public void Dispose()
    {
        _children.ForEach(child => child.Dispose());
        _http.Dispose();
        Files.Dispose();
    }
}
