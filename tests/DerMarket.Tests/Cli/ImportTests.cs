using DerMarket.Cases;
using DerMarket.Cases.Importing;
using DerMarket.Fleets;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Cli;

public sealed class ImportTests
{
    [Theory]
    [InlineData("2022-03-27", 92, 45_999, 44_374)]
    [InlineData("2022-10-30", 100, 44_020, 42_755)]
    public async Task The_ENTSOE_export_gives_the_short_and_the_long_day_and_both_clear(
        string date,
        int periods,
        double atOneMw,
        double nextMw
    )
    {
        using var folder = Bare(date, "Europe/Berlin", minutes: 15)
            .Edit("ders.csv", _ =>
                "id,vpp,type,available_from,available_until,p_min_mw,p_max_mw,level_min,level_max,level_initial\n"
                + "b,v,battery,0:00,24:00,-5,5,0,20,10"
            );

        await ImportAsync(
            "forecast",
            RepositoryFiles.Shared("data/exports/entsoe-load-germany-2022.csv"),
            "--into",
            folder.Folder,
            "--time",
            "Time (CET/CEST)",
            "--column",
            "load=Day-ahead Total Load Forecast [MW] - Germany (DE)",
            "--scale",
            "0.004"
        );

        var day = Case.Read(folder.Folder);
        var loadMw = Assert.Single(day.Day.Forecast.Series).Mw;
        Assert.Equal(
            (periods, atOneMw, nextMw),
            (loadMw.Length, Math.Round(loadMw[4] / 0.004), Math.Round(loadMw[8] / 0.004))
        );
        var award = Assert.Single((await day.By(Method.Preference).ClearAsync()).Result.Vpps);
        Assert.Equal(periods, award.UpMw.Length);
        Assert.True(award.UpMw.Max() > 0);
    }

    [Fact]
    public async Task A_day_of_the_Norwegian_sessions_clears_and_every_car_gets_its_energy()
    {
        using var folder = new TempFolder("six-bus").Replace("market.json", "\"UTC\"", "\"Europe/Oslo\"");

        var said = await ImportAsync(
            "sessions",
            RepositoryFiles.Shared("data/exports/ev-sessions-norway.csv"),
            "--into",
            folder.Folder,
            "--vpp",
            "vpp-3",
            "--replace",
            "--date",
            "2020-01-15",
            "--start",
            "Start_plugin",
            "--end",
            "End_plugout",
            "--energy",
            "El_kWh",
            "--id",
            "session_ID"
        );

        var day = Case.Read(folder.Folder);
        Assert.Contains($"has {day.Ders["vpp-3"].Count()} sessions of 2020-01-15", said);
        Assert.InRange(day.Ders["vpp-3"].Count(), 30, 90);
        Assert.Empty(day.BuildFleets()["vpp-3"].Shortfalls);
        var cleared = await day.ClearAsync();
        FirmCases.AssertDelivered(day, cleared);
        Assert.True(cleared.Result.ExpectedDerDeploymentMwh > 0.01);
    }

    [Fact]
    public async Task The_RTS_wind_history_gives_the_reference_scenarios_and_they_clear()
    {
        using var folder = new TempFolder();
        Array.ForEach(["market.json", "network.m", "forecast.csv", "ders.csv"], file =>
            File.WriteAllText(folder[file], File.ReadAllText(RepositoryFiles.Shared($"cases/rts-gmlc/{file}")))
        );
        foreach (var (file, kind) in ((string, string)[])[("DAY_AHEAD", "forecast"), ("REAL_TIME", "actual")])
        {
            await ImportAsync([
                "history",
                RepositoryFiles.Shared($"data/rts-gmlc/timeseries_data_files/WIND/{file}_wind.csv"),
                "--into",
                folder.Folder,
                "--time",
                "Year",
                "Month",
                "Day",
                "Period",
                .. ((int[])[309, 317, 303, 122]).SelectMany(bus =>
                    (string[])["--column", $"wind_{bus}_{kind}={bus}_WIND_1"]
                ),
            ]);
        }

        var day = Case.Read(folder.Folder);
        Assert.Contains(day.Notes, note =>
            note.StartsWith(
                "10 weighted scenarios stand for the forecast errors of 200 past days",
                StringComparison.Ordinal
            )
        );
        Assert.True((await day.By(Method.Volume).ClearAsync()).Result.ExpectedDerDeploymentMwh > 0);

        // The reference scenarios are the errors of the ten days before, capped at each plant's rating instead of its
        // highest output.
        var lastTen = Case.Read(
            folder.Replace("market.json", "\"timeZone\"", "\"scenarios\": { \"pool\": 10 }, \"timeZone\"").Folder
        );
        Assert.All(Energies(lastTen).Zip(Energies(RepositoryFiles.ReadReference("rts-gmlc"))), pair =>
            Assert.Equal(1, pair.First / pair.Second, 1e-3)
        );

        static IEnumerable<double> Energies(Case day) =>
            day.Day.Forecast.Scenarios.Select(scenario => scenario.Series.Sum(series => series.Mw.Sum())).Order();
    }

    [Fact]
    public void Columns_are_averaged_added_up_moved_to_the_markets_zone_and_join_those_already_there()
    {
        using var folder = Bare("2027-01-15", "Europe/Berlin", minutes: 60);
        File.WriteAllLines(
            folder["export.csv"],
            [
                "Date;Time;A;B",
                .. Enumerable
                    .Range(0, 96)
                    .Select(i => $"{14 + (i / 48)}/01/2027;{i % 48 / 2}:{i % 2 * 30:00};{i},5;100"),
            ]
        );
        var source = new ImportSource(folder["export.csv"], folder.Folder) { Zone = TimeZoneInfo.Utc };

        new SeriesImport(source, ["Date", "Time"], ((string[])["A", "B"]).ToLookup(_ => "load")).ToForecast();
        new SeriesImport(source, ["Date", "Time"], ((string[])["B"]).ToLookup(_ => "wind_5"))
        {
            Scale = 0.5,
        }.ToForecast();

        var series = Case.Read(folder.Folder).Day.Forecast.Series;
        Assert.Equal(
            [Enumerable.Range(0, 24).Select(t => 147.0 + (2 * t)), Enumerable.Repeat(50.0, 24)],
            series.Select(one => one.Mw.AsEnumerable())
        );
    }

    [Theory]
    [InlineData("02/01/2027 0:00,1\n02/01/2027 1:00,1", "could be 2027-01-02 or 2027-02-01")]
    [InlineData(
        "2027-01-15 0:00,1\n2027-01-15 1:00,N/A",
        "line 3: load needs all 24 periods of 2027-01-15, and lacks 23, the first at 01:00"
    )]
    [InlineData("2027-01-15 0:00,1\n2027-01-15 0:00,2", "is already on line 2")]
    [InlineData("2027-03-28 0:00,1\n2027-03-28 1:00,1\n2027-03-28 2:00,1", "the clocks skipped this time")]
    [InlineData("2027-01-15 23:00,1\n2027-01-15 24:00,1", "--time-is-end")]
    [InlineData(
        "2022-01-15 0:00,1\n2022-01-15 1:00,1",
        "runs from 2022-01-15 to 2022-01-15 and has no row for 2027-01-15"
    )]
    [InlineData("soon,1\nlater,1", "must be a time such as")]
    public void An_unclear_export_is_refused_and_nothing_is_written(string rows, string cause)
    {
        using var folder = Bare(
            rows.Contains("2027-03-28") ? "2027-03-28" : "2027-01-15",
            "Europe/Berlin",
            minutes: 60
        );
        File.WriteAllText(folder["export.csv"], $"when,mw\n{rows}");

        var import = new SeriesImport(
            new ImportSource(folder["export.csv"], folder.Folder),
            ["when"],
            ((string[])["mw"]).ToLookup(_ => "load")
        );

        Assert.Contains(cause, Assert.Throws<BadInputException>(import.ToForecast).Message);
        Assert.False(File.Exists(folder["forecast.csv"]));
    }

    [Theory]
    [InlineData("{1}:00")]
    [InlineData("{1}")]
    [InlineData("{0}:00 - {1}:00")]
    public void Hour_ending_rows_land_on_their_own_hour(string time)
    {
        using var folder = Bare("2027-01-15", "UTC", minutes: 60);

        var loadMw = ImportHourEnding(
            folder,
            Enumerable
                .Range(0, 72)
                .Select(i => $"2027-01-{14 + (i / 24)},{string.Format(null, time, i % 24, (i % 24) + 1)},{i}")
        );

        Assert.Equal(Enumerable.Range(24, 24).Select(mw => (double)mw), loadMw);
    }

    [Theory]
    [InlineData("2027-03-14", new[] { 1, 2, 4 })]
    [InlineData("2027-03-14", new[] { 1, 3, 4 })]
    [InlineData("2027-11-07", new[] { 1, 2, 2, 3, 4 })]
    [InlineData("2027-11-07", new[] { 1, 1, 2, 3, 4 })]
    public void An_hour_may_end_by_the_clock_before_or_after_it_changes(string date, int[] firstEnds)
    {
        using var folder = Bare(date, "America/Chicago", minutes: 60);
        int[] ends = [.. firstEnds, .. Enumerable.Range(5, 20)];

        var loadMw = ImportHourEnding(folder, ends.Select((end, i) => $"{date},{end}:00,{i}"));

        Assert.Equal(ends.Select((_, i) => (double)i), loadMw);
    }

    [Fact]
    public void Two_gaps_in_a_row_are_not_taken_for_a_coarser_step()
    {
        using var folder = Bare("2027-01-15", "UTC", minutes: 60);
        var rows = Enumerable
            .Range(0, 288)
            .Where(i => i / 12 is not (10 or 11) || i % 12 == 0)
            .Select(i => $"2027-01-15 {i / 12}:{5 * (i % 12):00},1");
        File.WriteAllLines(folder["export.csv"], ["when,mw", .. rows]);

        var import = new SeriesImport(
            new ImportSource(folder["export.csv"], folder.Folder),
            ["when"],
            ((string[])["mw"]).ToLookup(_ => "load")
        );

        Assert.Contains("lacks 2, the first at 10:00", Assert.Throws<BadInputException>(import.ToForecast).Message);
    }

    [Fact]
    public void A_history_with_finer_rows_than_the_markets_is_not_overwritten()
    {
        using var folder = Bare("2027-01-15", "UTC", minutes: 60);
        var fine = "time,load_forecast,load_actual\n2027-01-01 0:00,1,2\n2027-01-01 0:15,3,4\n";
        Array.ForEach(["history.csv", "export.csv"], file =>
            File.WriteAllText(folder[file], file == "history.csv" ? fine : fine.Replace("0:15", "1:00"))
        );
        var import = new SeriesImport(
            new ImportSource(folder["export.csv"], folder.Folder),
            ["time"],
            ((string[])["load_actual"]).ToLookup(name => name)
        );

        Assert.Contains("would lose that detail", Assert.Throws<BadInputException>(import.ToHistory).Message);
        Assert.Equal(fine, File.ReadAllText(folder["history.csv"]));
    }

    [Fact]
    public void A_session_over_midnight_gives_the_day_its_share_and_other_DERs_stay()
    {
        using var folder = new TempFolder("six-bus");
        File.WriteAllLines(
            folder["export.csv"],
            [
                "in;out;kWh",
                "14.01.2027 - 22:00;15.01.2027 - 06:00;16",
                "15.01.2027 10:10;15.01.2027 10:40;2,5",
                "15.01.2027 12:00;NA;3",
                "16.01.2027 12:00;16.01.2027 18:00;9",
            ]
        );
        var import = new SessionImport(
            new ImportSource(folder["export.csv"], folder.Folder),
            "vpp-3",
            ["in"],
            ["out"],
            "kWh"
        );

        var report = import.ToDers();

        var ders = Case.Read(folder.Folder).Ders["vpp-3"].ToArray();
        Assert.Equivalent(RepositoryFiles.ReadExample("six-bus").Ders["vpp-3"], ders[..^2], strict: true);
        Assert.Equal(
            ("session-2", 1, 6, 0.0074, 0.012),
            (ders[^2].Id, ders[^2].FirstPeriod, ders[^2].LastPeriod, ders[^2].MaxPowerMw, ders[^2].Level!.FinalMin)
        );
        Assert.Equal(
            (new TimeOnly(10, 10), new TimeOnly(10, 40), 0.0025),
            (ders[^1].AvailableFrom, ders[^1].AvailableUntil, ders[^1].Level!.FinalMin)
        );
        Assert.EndsWith("the first on line 4.", Assert.Single(report.Notes));
        Assert.Contains("already has a DER \"session-2\"", Assert.Throws<BadInputException>(import.ToDers).Message);
    }

    private static double[] ImportHourEnding(TempFolder folder, IEnumerable<string> rows)
    {
        File.WriteAllLines(folder["export.csv"], ["Date,Hour Ending,MW", .. rows]);
        new SeriesImport(
            new ImportSource(folder["export.csv"], folder.Folder),
            ["Date", "Hour Ending"],
            ((string[])["MW"]).ToLookup(_ => "load")
        )
        {
            TimesAreEnds = true,
        }.ToForecast();
        return Case.Read(folder.Folder).Day.Forecast.Series[0].Mw;
    }

    /// <summary>The six-bus network with a market of its own, and no forecast, scenarios or DERs.</summary>
    private static TempFolder Bare(string date, string zone, int minutes)
    {
        var folder = new TempFolder("six-bus")
            .Edit("market.json", _ => $$"""
                    {
                      "deliveryDate": "{{date}}", "timeZone": "{{zone}}", "periodMinutes": {{minutes}},
                      "scenarios": { "count": 4 }, "vpps": [{ "id": "v", "bus": 3 }]
                    }
                    """)
            .Edit("ders.csv", text => text.Split('\n')[0]);
        Array.ForEach(["forecast.csv", "scenarios.csv"], file => File.Delete(folder[file]));
        return folder;
    }

    private static async Task<string> ImportAsync(params string[] arguments)
    {
        using var import = new InProcessProgram(["import", .. arguments]);
        await import.SucceededAsync();
        return import.Output;
    }
}
