using DerMarket.Grid.Results;

namespace DerMarket.Tests.Cli;

public sealed class ClearCommandTests
{
    [Fact]
    public async Task Clearing_writes_every_file_and_the_same_result_on_any_number_of_cores()
    {
        using var folder = new TempFolder();
        using var example = await new InProcessProgram("example", "six-bus", folder["day"]).EndedAsync();

        using var first = await ChildProcess
            .DerMarket("clear", folder["day"], "--out", folder["first"])
            .SucceededAsync();
        using var second = await new ChildProcess(
            "dotnet",
            [ChildProcess.DerMarketDll, "clear", folder["day"], "--out", folder["second"], "--json"],
            [new("DOTNET_PROCESSOR_COUNT", "1")]
        ).SucceededAsync();

        Assert.Contains("Total cost", first.Output);
        Assert.Matches(@"Negotiating +round +1 +cost .* residuals", first.Errors);
        Assert.DoesNotContain('\u001b', first.Output + first.Errors);
        Assert.Equal(File.ReadAllText(folder["first/result.json"]), second.Output);
        Assert.Equal(1 + (4 * 24), File.ReadAllLines(folder["first/awards.csv"]).Length);
        Assert.Equal(
            2 + ClearingResult.FromJson(second.Output).Rounds,
            File.ReadAllLines(folder["first/rounds.csv"]).Length
        );
        Assert.StartsWith(
            "scenario,der,period,power_mw\n1,battery-3-1,9,",
            File.ReadAllText(folder["first/vpps/vpp-3/setpoints.csv"])
        );
    }

    [Fact]
    public async Task A_missing_file_ends_with_2_and_no_output()
    {
        using var folder = new TempFolder("toy");
        File.Delete(folder["ders.csv"]);

        using var run = await ChildProcess.RunAsync("clear", folder.Folder, "--out", folder["out"]);

        Assert.Equal(
            (2, "", $"error: {folder["ders.csv"]}: the file is missing\n"),
            (run.ExitCode, run.Output, run.Errors)
        );
        Assert.False(Path.Exists(folder["out"]));
    }

    [Theory]
    [InlineData("clear")]
    [InlineData("clear", ".", "--method", "magic")]
    [InlineData("frobnicate")]
    public async Task Bad_usage_ends_with_2(params string[] arguments) =>
        Assert.Equal(2, (await new InProcessProgram(arguments).EndedAsync()).ExitCode);

    [Theory]
    [InlineData("preference")]
    [InlineData("centralized")]
    public async Task A_day_that_cannot_balance_ends_with_1_and_no_output(string method)
    {
        using var folder = new TempFolder("toy").Replace("network.m", "1\t50\t50", "1\t500\t500");

        using var run = await ChildProcess.RunAsync("clear", folder.Folder, "--method", method, "--out", folder["out"]);

        Assert.Equal(1, run.ExitCode);
        Assert.Contains("no dispatch balances the day", run.Errors);
        Assert.False(Path.Exists(folder["out"]));
    }

    [Fact]
    public async Task A_signal_stops_a_solve_that_would_take_minutes_and_leaves_no_output()
    {
        using var folder = new TempFolder();
        using var run = ChildProcess.DerMarket(
            "clear",
            RepositoryFiles.Example("six-bus"),
            "--certificate",
            "full",
            "--out",
            folder["out"]
        );
        await run.WaitForOutputAsync("first sets");
        await Task.Delay(2000, Token);

        // SIGINT takes the same path, but a shell's background job starts with that signal ignored.
        await run.SignalAsync("TERM");

        Assert.Equal(130, (await run.EndedAsync()).ExitCode);
        Assert.False(Path.Exists(folder["out"]));
    }

    [Fact]
    public async Task Names_stay_text_in_paths_tables_and_spreadsheets()
    {
        using var folder = new TempFolder("toy")
            .Replace("market.json", "vpp-1", "../[red]x")
            .Replace("ders.csv", "vpp-1", "../[red]x")
            .Replace("ders.csv", "ess-1", "=1+1");

        using var run = await ChildProcess.DerMarket("clear", folder.Folder, "--out", folder["out"]).SucceededAsync();

        Assert.Contains("../[red]x", run.Output);
        Assert.Contains(
            "\n1,'=1+1,1,",
            File.ReadAllText(Path.Combine(Assert.Single(Directory.GetDirectories(folder["out/vpps"])), "setpoints.csv"))
        );
    }
}
