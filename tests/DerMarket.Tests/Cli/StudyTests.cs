using System.Text.Json.Nodes;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Cli;

[FullSuiteOnly]
public sealed class StudyTests
{
    [Fact]
    public async Task Compare_gives_the_totals_of_clear_with_parts_that_add_up_and_draws_them()
    {
        using var folder = new TempFolder("six-bus");
        var day = RepositoryFiles.ReadExample("six-bus");

        var (output, rows) = await StudyAsync(folder, "compare");

        Assert.Contains("I + II: Reserve cost", output);
        Assert.Equal(["centralized", "volume", "preference", "refined", "firm"], rows.Keys);
        Assert.True(rows["refined"]["realized_reserve"] > 2 * rows["firm"]["realized_reserve"]);
        var best = day.ClearCentrally().Cost;
        var preference = (await day.By(Method.Preference).ClearAsync()).Result.Cost;
        Assert.Equal(preference.Total, rows["preference"]["total"]!.Value, 1e-4);
        Assert.Equal((preference.Total - best.Total) / best.Reserve, rows["preference"]["gap"]!.Value, 1e-6);
        Assert.All(rows.Values, row =>
            Assert.Equal(row["total"]!.Value, (row["fuel"] + row["capacity"] + row["deployment"])!.Value, 1e-3)
        );

        await using var browser = await TestBrowser.StartAsync();
        await browser.Page.GoToAsync(new Uri(folder["out/compare.html"]).AbsoluteUri);
        await browser.ShowsAsync("The methods side by side");
        Assert.Equal(3, await browser.CountDrawnChartsAsync());
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task A_gap_to_the_bound_is_never_below_the_true_one()
    {
        using var folder = new TempFolder("six-bus");

        var exact = (await StudyAsync(folder, "compare", "--methods", "volume")).Rows["volume"]["gap"]!.Value;
        var (_, bounded) = await StudyAsync(folder, "compare", "--methods", "volume", "--reference", "bound");

        Assert.Equal(["volume", "refined"], bounded.Keys);
        Assert.InRange(bounded["volume"]["gap"]!.Value, exact - 1e-6, exact + 0.002);
    }

    [Fact]
    public async Task A_cold_start_takes_longer_and_both_end_within_the_tolerance()
    {
        using var folder = new TempFolder("six-bus");

        var (_, rows) = await StudyAsync(folder, "convergence");

        Assert.Equal(1, rows["0"]["cold_primal_residual"]!.Value, 1e-9);
        Assert.True(
            rows.Values.Count(row => row["cold_cost"] is not null)
                > rows.Values.Count(row => row["warm_cost"] is not null)
        );
        Assert.All(
            ["cold_primal_residual", "cold_dual_residual", "warm_primal_residual", "warm_dual_residual"],
            column => Assert.InRange(rows.Values.Select(row => row[column]).OfType<double>().Last(), 0, 0.02)
        );
    }

    [Fact]
    public async Task More_wind_needs_more_reserve_and_preference_beats_volume_at_each_size()
    {
        using var folder = new TempFolder("six-bus");

        var (_, rows) = await StudyAsync(folder, "wind", "--factors", "0.5,1");

        Assert.Equal(2 * rows["0.5"]["peak_wind_mw"]!.Value, rows["1"]["peak_wind_mw"]!.Value, 1e-6);
        Assert.True(rows["0.5"]["reference_reserve"] < rows["1"]["reference_reserve"]);
        Assert.All(rows.Values, row => Assert.InRange(row["preference_gap"]!.Value, 0, row["volume_gap"]!.Value));
    }

    [Fact]
    public async Task Base_set_prints_as_JSON_what_it_writes_as_CSV()
    {
        using var folder = new TempFolder("six-bus");

        var (output, rows) = await StudyAsync(folder, "base-set", "--hours", "2,8", "--json");

        Assert.Equal(["2", "8", "auto"], rows.Keys);
        Assert.True(rows["2"]["preference_gap"] > rows["8"]["preference_gap"]);
        Assert.All(JsonNode.Parse(output)!.AsArray(), row =>
            Assert.Equal(rows[row!["hours"]!.ToString()]["volume_gap"]!.Value, (double)row["volumeGap"]!, 1e-6)
        );
    }

    [Theory]
    [InlineData("no wind to scale", "wind")]
    [InlineData("--hours is '4,zero'", "base-set", "--hours", "4,zero")]
    [InlineData("--methods is 'best'", "compare", "--methods", "best")]
    public async Task A_study_that_cannot_run_says_why_and_writes_nothing(string cause, params string[] arguments)
    {
        using var folder = new TempFolder("toy")
            .Edit("forecast.csv", _ => "period,load\n1,100\n2,100\n3,100")
            .Edit("scenarios.csv", _ => "scenario,period\n1,1\n1,2\n1,3");

        using var run = await ChildProcess.RunAsync(["study", .. arguments, folder.Folder, "--out", folder["out"]]);

        Assert.Contains(cause, run.Errors);
        Assert.Equal((2, false), (run.ExitCode, Path.Exists(folder["out"])));
    }

    /// <returns>What it prints, and its CSV file by row and column.</returns>
    private static async Task<(string Output, Dictionary<string, Dictionary<string, double?>> Rows)> StudyAsync(
        TempFolder folder,
        string name,
        params string[] options
    )
    {
        using var run = await ChildProcess
            .DerMarket(["study", name, folder.Folder, "--out", folder["out"], .. options])
            .SucceededAsync();
        var lines = Array.ConvertAll(File.ReadAllLines(folder[$"out/{name}.csv"]), line => line.Split(','));
        return (
            run.Output,
            lines[1..]
                .ToDictionary(
                    cells => cells[0],
                    cells =>
                        lines[0]
                            .Zip(cells)
                            .Skip(1)
                            .ToDictionary(
                                cell => cell.First,
                                cell => cell.Second == "" ? (double?)null : double.Parse(cell.Second, null)
                            )
                )
        );
    }
}
