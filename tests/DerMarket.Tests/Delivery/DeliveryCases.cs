using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Hosting;
using DerMarket.Operator.Deliveries;
using DerMarket.Reports.Tables;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Delivery;

/// <summary>Days to deliver, and what a replay makes of them.</summary>
internal static class DeliveryCases
{
    public static Case FirmDay =>
        TestCluster.UsualDay.WithDeadlines(new MarketDeadlines { ResendSeconds = 0.5, ActivationSeconds = 120 });

    /// <summary>A day that no award has seen.</summary>
    public static Scenario Draw(Case day, int seed) =>
        ForecastErrorModel.Draw(day.Day, 1, stream: 100 + seed)[0] with
        {
            Name = "1",
        };

    /// <param name="periods">Counted from 1. Default: all.</param>
    public static ActualsPublished Message(this Scenario actuals, DateOnly date, params int[] periods)
    {
        periods = periods is [] ? Series.Of(actuals.Series[0].Mw.Length, t => t + 1) : periods;
        var series = Array.ConvertAll(actuals.Series, one => new NamedSeries(
            one.Name,
            Array.ConvertAll(periods, period => one.Mw[period - 1])
        ));
        return new ActualsPublished(SubmissionRules.NewId(), DateTimeOffset.UtcNow, date, periods, series);
    }

    public static string WriteActuals(this TestDeployment market, Scenario actuals)
    {
        using var text = new StreamWriter(market.Files["actuals.csv"]);
        CaseWriter.WriteScenarios(text, market.Day.Day.Forecast with { Scenarios = [actuals] });
        return market.Files["actuals.csv"];
    }

    public static string ReplayedCsv(this Case day, ClearingResult result, Scenario actuals)
    {
        var replayed = (day with { Day = day.Day with { DeliveryDate = result.DeliveryDate } }).Replay(
            result,
            SampleDay.Of(day.Day.Forecast, [actuals])
        );
        using var text = new StringWriter();
        OperationTable.Write(text, replayed.System, replayed.Days);
        return text.ToString();
    }

    public static string[][] Cells(string? csv) =>
        [.. csv!.Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1).Select(row => row.Split(','))];

    public static double[] CallsMw(string? operationCsv, string vppId) =>
        [.. Cells(operationCsv).Where(row => row[3] == vppId).Select(row => double.Parse(row[4], null))];

    public static Task<string?> FileAsync(this TestDeployment market, DateOnly date, string name) =>
        market.GetAsync($"/api/clearings/{date:O}/files/{name}");

    public static async Task<DeliveryStatus> DeliveryAsync(
        this TestDeployment market,
        DateOnly date,
        Func<DeliveryStatus, bool> condition
    )
    {
        DeliveryStatus? status = null;
        await UntilAsync(
            async () =>
            {
                var json = await market.GetAsync($"/api/clearings/{date:O}/delivery");
                status = json is null ? null : JsonSerializer.Deserialize<DeliveryStatus>(json, Wire.Json);
                return status is not null && condition(status);
            },
            $"the delivery of {date:O} has come so far",
            () => market.Logs,
            pollMs: 100
        );
        return status!;
    }

    public static Task SettledAsync(this TestDeployment market, DateOnly date) =>
        market.DeliveryAsync(date, status => status is { State: DeliveryState.Settled, AwaitedVpps: [] });

    /// <summary>The agent's files keep every DER within its limits, and add up to the calls.</summary>
    public static void AssertFollowed(Case day, string dataFolder, DateOnly date, string vppId, double[] callsMw)
    {
        using var data = new DaemonDataFolder(dataFolder);
        var setpoints = Enumerable
            .Range(1, callsMw.Length)
            .SelectMany(period => Cells(File.ReadAllText(data.ActivationFile(vppId, date, period))))
            .GroupBy(
                row => row[0],
                (der, rows) =>
                    new DerSchedule(
                        der,
                        int.Parse(rows.First()[1], null),
                        [.. rows.Select(row => double.Parse(row[2], null))]
                    )
            );
        DeliverabilityChecker.For(day, vppId).AssertSetpointsDeliver([.. setpoints], callsMw);
    }
}
