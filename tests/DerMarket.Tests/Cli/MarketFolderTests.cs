using DerMarket.Cases;
using DerMarket.Cli.Commands;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Cli;

/// <summary>The folder of a running market: init, check, forecasts of several days, and levels with a unit.</summary>
public sealed class MarketFolderTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public MarketFolderTests()
    {
        foreach (var (name, text) in ExampleCommand.FilesOf("tutorial"))
        {
            File.WriteAllText(_folder[name], text);
        }
    }

    private string Market => _folder["market"];

    [Fact]
    public async Task Init_writes_a_live_market_of_the_latest_edition_that_check_accepts()
    {
        await InitAsync("--period-minutes", "15", "--vpp", "a \"quoted\" one=3");

        var checking = await new InProcessProgram("check", Market).SucceededAsync();

        var (market, network, _) = Case.ReadMarket(Market);
        Assert.Equal(
            (2, true, Method.Firm, 15),
            (market.Edition, market.Delivery.Live, market.Solver.Method, market.PeriodMinutes)
        );
        Assert.Equal([("depot", 2), ("a \"quoted\" one", 3)], market.Vpps.Select(vpp => (vpp.Id, vpp.Bus)));
        Assert.Equal(2, network.Units.Length);
        Assert.Contains("The market is valid", checking.Output);
    }

    [Theory]
    [InlineData("--vpp", "far=9", "no such bus")]
    [InlineData("--vpp", "depot", "ID=BUS")]
    [InlineData("--period-minutes", "7", "divisor of 60")]
    [InlineData("--time-zone", "Mars/Olympus", "time zone")]
    [InlineData("--network", "missing.m", "missing.m")]
    public async Task Init_writes_nothing_if_a_value_is_wrong(string flag, string value, string cause)
    {
        var run = await new InProcessProgram("init", Market, flag, value).EndedAsync();

        Assert.Equal(2, run.ExitCode);
        Assert.Contains(cause, run.Errors);
        Assert.False(Directory.Exists(Market));
    }

    [Fact]
    public async Task Check_reads_every_day_of_a_market_s_forecast_and_its_other_files()
    {
        await InitAsync();
        await ImportAsync("load=Demand [kW]");
        await ImportAsync("wind_3=Wind farm [kW]");
        _folder.Replace("market/market.json", "2027-01-15", "2026-01-01");
        File.Delete(_folder["market/ders.csv"]);
        var sound = await new InProcessProgram("check", Market).SucceededAsync();
        _folder.Replace("market/forecast.csv", "2027-01-17T05:00+01:00,", "2027-01-17T05:00+01:00,x");
        var badDay = await new InProcessProgram("check", Market).EndedAsync();
        File.Delete(_folder["market/forecast.csv"]);
        File.WriteAllText(_folder["market/history.csv"], "time,load_forecast\nsoon,1\n");
        var badHistory = await new InProcessProgram("check", Market).EndedAsync();

        Assert.Contains("from 2027-01-15 to 2027-01-17", sound.Output);
        Assert.Equal((2, 2), (badDay.ExitCode, badHistory.ExitCode));
        Assert.Contains("forecast.csv, line 55", badDay.Errors);
        Assert.Contains("history.csv", badHistory.Errors);
    }

    [Fact]
    public async Task A_case_takes_its_own_day_of_a_longer_forecast_and_part_days_are_not_imported()
    {
        await InitAsync();
        _folder.Edit("forecast-export.csv", text => text[..text.IndexOf("17.01.2027 20:00", StringComparison.Ordinal)]);

        var import = await ImportAsync("load=Demand [kW]");

        Assert.Contains("2027-01-17 is not whole", import.Errors);
        Assert.Equal(3.434, Case.Read(Market).Day.Forecast.Series[0].Mw[0]);
        Assert.Equal(3.194, Case.Read(Market, date: new DateOnly(2027, 1, 16)).Day.Forecast.Series[0].Mw[0]);
        var bad = Assert.Throws<BadInputException>(() => Case.Read(Market, date: new DateOnly(2027, 1, 17)));
        Assert.Contains("has no row for 2027-01-17", bad.Problems[0].Cause);
    }

    [Fact]
    public async Task An_import_of_one_day_does_not_drop_the_others()
    {
        await InitAsync();
        await ImportAsync("load=Demand [kW]");

        var run = await new InProcessProgram(
            "import",
            "forecast",
            _folder["forecast-export.csv"],
            "--into",
            Market,
            "--time",
            "Time",
            "--column",
            "wind_3=Wind farm [kW]"
        ).EndedAsync();

        Assert.Contains("--all-days", run.Errors);
        Assert.Equal(1 + 72, File.ReadAllLines(_folder["market/forecast.csv"]).Length);
    }

    [Fact]
    public async Task Batteries_and_heat_pumps_share_their_level_columns()
    {
        await WithDersAsync();
        File.WriteAllText(
            _folder["market/limits.csv"],
            "der,period,level_max,level_unit\nbattery-1,3,900,kWh\nhall-heating,3,20,°C\n"
        );

        var ders = Case.Read(Market).Ders["depot"].ToDictionary(der => der.Id);

        Assert.Equal((1, 0.9), (ders["battery-1"].Level!.Max, ders["battery-1"].Limits![0].LevelMax));
        Assert.Equal(
            (DerKind.ThermalLoad, 21, 20),
            (ders["hall-heating"].Kind, ders["hall-heating"].Level!.Max, ders["hall-heating"].Limits![0].LevelMax)
        );
    }

    [Theory]
    [InlineData("250,kWh", "250,C", "only a thermal load's level is a temperature")]
    [InlineData("120,C", "120,kWh", "only a thermal load's level is a temperature")]
    [InlineData("250,kWh", "250,Wh", "must be kWh, MWh or C")]
    [InlineData("250,kWh", "250,", "give the row a level_unit")]
    [InlineData("level_max,", "level_max_mwh,", "level_max_mwh is given, but level_unit is kWh")]
    public async Task A_level_unit_that_does_not_fit_is_refused(string old, string replacement, string cause)
    {
        await WithDersAsync();
        _folder.Replace("market/ders.csv", old, replacement);

        Assert.Contains(Assert.Throws<BadInputException>(() => Case.Read(Market)).Problems, one =>
            one.Cause.Contains(cause)
        );
    }

    [Fact]
    public async Task A_limit_in_kWh_that_lacks_its_unit_is_refused()
    {
        await WithDersAsync();
        File.WriteAllText(_folder["market/limits.csv"], "der,period,level_max\nbattery-1,3,900\n");

        Assert.Contains("would be in MWh", Assert.Throws<BadInputException>(() => Case.Read(Market)).Problems[0].Cause);
    }

    [Fact]
    public async Task The_sample_moves_to_other_days_and_overlapping_logs_without_ids_add_up()
    {
        await new InProcessProgram("example", "tutorial", _folder["spring"], "--date", "2020-04-10").SucceededAsync();
        await InitAsync();
        File.Copy(_folder["spring/history.csv"], _folder["market/history.csv"]);
        var log = File.ReadAllLines(_folder["spring/session-log.csv"]);

        foreach (var rows in (string[][])[log[1..400], log[300..]])
        {
            File.WriteAllLines(_folder["log.csv"], [log[0], .. rows]);
            await new InProcessProgram(
                "import",
                "sessions",
                _folder["log.csv"],
                "--into",
                Market,
                "--vpp",
                "depot",
                "--history",
                "--start",
                "Plugged in",
                "--end",
                "Plugged out",
                "--energy",
                "Energy [kWh]"
            ).SucceededAsync();
        }

        Assert.Contains("10.04.2020", log[^1]);
        Assert.Equal(log.Length - 1, MarketFolder.Read(Market).Sessions);
    }

    public void Dispose() => _folder.Dispose();

    private Task<RunningProgram> InitAsync(params string[] flags) =>
        new InProcessProgram([
            "init",
            Market,
            "--time-zone",
            "Europe/Berlin",
            "--date",
            "2027-01-15",
            "--vpp",
            "depot=2",
            .. flags,
        ]).SucceededAsync();

    private Task<RunningProgram> ImportAsync(string column) =>
        new InProcessProgram(
            "import",
            "forecast",
            _folder["forecast-export.csv"],
            "--into",
            Market,
            "--all-days",
            "--time",
            "Time",
            "--column",
            column
        ).SucceededAsync();

    private async Task WithDersAsync()
    {
        await InitAsync();
        await ImportAsync("load=Demand [kW]");
        await ImportAsync("temperature=Temperature [°C]");
        File.Copy(_folder["ders.csv"], _folder["market/ders.csv"], overwrite: true);
    }
}
