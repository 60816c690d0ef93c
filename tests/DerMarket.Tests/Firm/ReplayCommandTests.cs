using System.Text.Json.Nodes;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Scenarios;
using DerMarket.Hosting.InProcess;
using DerMarket.Hosting.Replay;
using DerMarket.Studies;

namespace DerMarket.Tests.Firm;

public sealed class ReplayCommandTests
{
    private static readonly Case SixBus = RepositoryFiles.ReadExample("six-bus");
    private static readonly Lazy<Task<ClearedDay>> Cleared = new(() => SixBus.Quick().ClearAsync());

    [Fact]
    public async Task The_example_clears_firmly_and_its_replay_balances_with_setpoints_that_deliver()
    {
        using var folder = new TempFolder();
        await new InProcessProgram("example", "six-bus", folder["day"]).SucceededAsync();
        using var clear = await ChildProcess
            .DerMarket("clear", folder["day"], "--out", folder["result"])
            .SucceededAsync();
        File.WriteAllLines(
            folder["actuals.csv"],
            ["period,wind_5", .. Enumerable.Range(1, 24).Select(t => $"{t},{3 * t}")]
        );

        using var replay = await ChildProcess
            .DerMarket(
                "replay",
                folder["day"],
                "--result",
                folder["result"],
                "--actuals",
                folder["actuals.csv"],
                "--out",
                folder["out"],
                "--setpoints",
                "--json"
            )
            .SucceededAsync();

        Assert.Matches("(?s)by the firm method.*Rehearsed on 1,000 other days", clear.Output);
        Assert.Contains("Rehearsed reserve cost", File.ReadAllText(folder["result/report.html"]));
        Assert.Equal(File.ReadAllText(folder["out/replay.json"]), replay.Output);
        var rows = Rows("out/operation.csv", "day,period,type,id,mw");
        Assert.Equal(
            rows.Where(row => row[2] == "shedding").Sum(Last),
            (double)JsonNode.Parse(replay.Output)!["sheddingMwh"]!,
            1e-9
        );
        Assert.All(rows.GroupBy(row => int.Parse(row[1], null)), period =>
            Assert.Equal(
                SixBus.Day.Forecast.Series[0].Mw[period.Key - 1] - (3 * period.Key),
                period.Sum(row => row[2] is "vpp" or "curtailment" ? -Last(row) : Last(row)),
                1e-6
            )
        );
        DeliverabilityChecker
            .For(SixBus, "vpp-3")
            .AssertSetpointsDeliver(
                [
                    .. Rows("out/vpps/vpp-3/setpoints.csv", "day,der,period,power_mw")
                        .GroupBy(
                            row => row[1],
                            (der, own) => new DerSchedule(der, int.Parse(own.First()[2], null), [.. own.Select(Last)])
                        ),
                ],
                [.. rows.Where(row => row[2] == "vpp").Select(Last)]
            );

        static double Last(string[] row) => double.Parse(row[^1], null);

        string[][] Rows(string file, string header)
        {
            var lines = File.ReadAllLines(folder[file]);
            Assert.Equal(header, lines[0]);
            Assert.All(lines[1..], line => Assert.StartsWith("1,", line));
            return Array.ConvertAll(lines[1..], line => line.Split(','));
        }
    }

    [Theory]
    [InlineData("\n3,40", "\n3,calm", "actuals.csv, line 4: wind_5 is \"calm\"")]
    [InlineData("\n3,40", "\n3,-4", "actuals.csv, line 4: wind_5 is -4")]
    [InlineData("\n3,40", "\n2,40", "actuals.csv, line 4: period 2 is already on line 3")]
    [InlineData("\n3,40", "", "actuals.csv, line 24: day \"1\" has 23 rows, but the day has 24 periods")]
    [InlineData("wind_5", "wind_4", "actuals.csv, line 1: column wind_4 is not in the forecast")]
    public void Bad_actuals_are_refused_with_file_row_and_cause(string old, string replacement, string error)
    {
        using var folder = new TempFolder();
        File.WriteAllText(
            folder["actuals.csv"],
            $"period,wind_5\n{string.Join('\n', Enumerable.Range(1, 24).Select(t => $"{t},40"))}".Replace(
                old,
                replacement
            )
        );

        Assert.Contains(
            error,
            Assert.Throws<BadInputException>(() => SixBus.ReadActuals(folder["actuals.csv"], [])).Message
        );
    }

    [Theory]
    [InlineData("\"deliveryDate\": \"2027-01-15", "\"deliveryDate\": \"2027-01-16", "it is for 2027-01-16")]
    [InlineData("\"vpp-3\"", "\"vpp-4\"", "is not in the case's market")]
    [InlineData("\"row\": 1,", "\"row\": 7,", "its generators are not the rows")]
    [InlineData("\"upMw\": [", "\"upMw\": [1,", "a series of 25 values")]
    [InlineData("\"gainMw\": [", "\"gainMw\": [1,", "needs 24 values")]
    [InlineData("\"generators\"", "\"units\"", "lacks 'generators'")]
    [InlineData("\"scheduleMw\": [", "\"scheduleMw\": [true,", "generators[0].scheduleMw[0] is not as")]
    public async Task A_result_that_does_not_fit_the_case_is_refused(string old, string replacement, string error)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["result.json"], (await Cleared.Value).ResultJson);
        folder.Replace("result.json", old, replacement);

        Assert.Contains(
            error,
            Assert.Throws<BadInputException>(() => new AwardsReplay(SixBus, folder["result.json"], [])).Message
        );
    }

    [Fact]
    public void A_centralized_result_replays_to_its_own_rehearsal()
    {
        var day = RepositoryFiles.ReadReference("six-bus-small");
        var result = CentralizedBenchmark.ClearAndRehearse(day.Day, day.BuildFleets(), Token);

        Assert.Equivalent(
            result.Rehearsal,
            day.Replay(result, DaySampler.ForRehearsal(day.Day)).Summarize(),
            strict: true
        );
    }
}
