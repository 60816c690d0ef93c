using DerMarket.Cases;
using DerMarket.Cli.Commands;
using DerMarket.Contracts;
using DerMarket.Tests.Live;

namespace DerMarket.Tests.Cli;

/// <summary>
/// Which days each file goes to. The folder is a market's alone, in Berlin, where 28 March has 23 hours.
/// </summary>
public sealed class SubmitDateTests : IDisposable
{
    private static readonly DateOnly Short = new(2027, 3, 28);

    private readonly TempFolder _folder = new();

    public SubmitDateTests()
    {
        File.WriteAllText(_folder["network.m"], ExampleCommand.FilesOf("tutorial")["network.m"]);
        File.WriteAllText(
            _folder["market.json"],
            """{ "timeZone": "Europe/Berlin", "vpps": [{ "id": "a", "bus": 2 }] }"""
        );
    }

    [Fact]
    public void A_forecast_goes_to_each_of_its_whole_days_or_to_the_one_that_is_named()
    {
        var (file, files) = (Write(Hours("time,load", "2027-03-26T20:00Z", 90)), Files(date: null));

        var days = files.Forecasts(file, clearNow: false).Cast<ForecastPublished>();
        var named = (ForecastPublished)Assert.Single(Files(Short).Forecasts(file, clearNow: true));

        Assert.Equal(
            [(27, 24, 3.0), (28, 23, 27.0), (29, 24, 50.0)],
            days.Select(day => (day.DeliveryDate.Day, day.Series[0].Mw.Length, day.Series[0].Mw[0]))
        );
        Assert.Equal(2, files.Notes.Count(note => note.Contains("only a part")));
        Assert.Equal((Short, true), (named.DeliveryDate, named.ClearNow));
    }

    [Theory]
    [InlineData("2027-03-01T12:00Z", 24, false, "no whole day in Europe/Berlin")]
    [InlineData("2026-12-31T23:00Z", 48, true, "--clear-now is for one")]
    [InlineData("2026-12-31T23:00Z", 32 * 24, false, "at most 31")]
    public void A_forecast_whose_days_cannot_be_sent_is_refused(string start, int hours, bool clearNow, string cause)
    {
        var file = Write(Hours("time,load", start, hours));

        Assert.Contains(
            cause,
            Assert.Throws<BadInputException>(() => Files(null).Forecasts(file, clearNow)).Problems[0].Cause
        );
    }

    [Fact]
    public void A_gap_within_an_export_is_an_error()
    {
        var file = Write(Hours("time,load", "2026-12-31T23:00Z", 72).Replace("2027-01-02T10:00Z,35\n", ""));

        Assert.Contains(
            "has 23 rows",
            Assert.Throws<BadInputException>(() => Files(null).Forecasts(file, false)).Problems[0].Cause
        );
    }

    [Fact]
    public void A_file_that_could_land_on_the_wrong_day_or_period_is_refused()
    {
        var ends = Write(Hours("time,load", "2027-01-01T00:00Z", 24));
        var gapOnFirstDay = Write(Hours("time,load", "2026-12-31T23:00Z", 48).Replace("2027-01-01T10:00Z,11\n", ""));

        Assert.Contains("end", Cause(() => Files(null).Actuals(ends, null)));
        Assert.Contains("has 23 rows", Cause(() => Files(null).Forecasts(gapOnFirstDay, false)));
        Assert.Contains("--date", Cause(() => Files(null).Meters(Write("vpp,period,power_mw\na,1,1\n"))));
        Assert.Contains("--date", Cause(() => Files(null).Actuals(Write("period,load\n1,1\n"), null)));

        static string Cause(Action read) => Assert.Throws<BadInputException>(read).Problems[0].Cause;
    }

    [Fact]
    public void Periods_and_times_of_day_belong_to_the_date()
    {
        var actuals = (ActualsPublished)
            Assert.Single(Files(Short).Actuals(Write("period,load\n23,4\n"), through: null));
        var meters = (MetersRead)Assert.Single(Files(Short).Meters(Write("vpp,time,power_mw\na,03:00,1\n")));
        var measured = Assert.Single(Files(Short).Measurements(Write("time,load\n14:05,4\n")));
        var outages = (OutagesPublished)
            Assert.Single(Files(Short).Outages(Write("type,row,start,end,limit_mw\nunit,1,14:02,,0\n")));

        Assert.Equal(
            (Short, 14, 23),
            (outages.DeliveryDate, outages.Outages[0].FirstPeriod, outages.Outages[0].LastPeriod)
        );
        Assert.Equal((Short, 23), (actuals.DeliveryDate, actuals.Periods[0]));
        Assert.Equal((Short, 3), (meters.DeliveryDate, meters.Readings[0].Period));
        Assert.Equal(DateTimeOffset.Parse("2027-03-28T12:05Z", null), measured.IssuedAt);
        Assert.Throws<BadInputException>(() => Files(Short).Actuals(Write("period,load\n24,4\n"), through: null));
    }

    [Fact]
    public void Of_a_file_with_dates_only_the_named_day_is_sent()
    {
        var series = Write(Hours("time,load", "2027-03-27T20:00Z", 6));
        var sessions = Write(
            "vpp,id,start,end,energy_kwh,power_kw\na,1,2027-03-26 08:00,2027-03-26 12:00,5,11\n"
                + "a,2,2027-03-27 20:00,2027-03-28 07:00,5,11\n"
        );

        Assert.Equal(
            [27, 28],
            Files(null).Actuals(series, null).Cast<ActualsPublished>().Select(day => day.DeliveryDate.Day)
        );
        Assert.Equal([1, 2, 3], ((ActualsPublished)Assert.Single(Files(Short).Actuals(series, null))).Periods);
        Assert.Equal(3, Files(Short).Measurements(series).Length);
        Assert.Equal(
            "2",
            Assert.Single(((SessionsReported)Assert.Single(Files(Short).Sessions(sessions))).Sessions).Id
        );
        Assert.Throws<BadInputException>(() => Files(Short.AddDays(1)).Actuals(series, null));
        Assert.Throws<BadInputException>(() => Files(Short.AddDays(1)).Measurements(series));
    }

    [Fact]
    public void DERs_that_are_sent_for_a_date_count_on_it_alone()
    {
        File.WriteAllText(
            _folder["ders.csv"],
            """
            id,vpp,type,date,first_period,last_period,p_min_mw,p_max_mw
            g,a,generator,,1,20,-1,0
            g,a,generator,2027-03-28,1,20,-2,0
            h,a,generator,,1,20,-3,0
            i,a,generator,2027-03-29,1,20,-4,0
            """
        );

        var sent = (DersRegistered)
            Assert.Single(
                SubmittedParts.Read(
                    _folder.Folder,
                    CasePart.Ders,
                    Short,
                    new(DateTimeOffset.UnixEpoch, ReplacesDers: true)
                )
            );

        Assert.Equal(
            [("g", Short, -2.0), ("h", Short, -3.0)],
            sent.Ders.Select(der => (der.Id, der.Date!.Value, der.MinPowerMw))
        );
        Assert.False(sent.ReplacesEarlier);
        Assert.Equal([Short], sent.ReplacesDates!);
    }

    [Fact]
    [FullSuiteOnly]
    public async Task A_day_that_has_begun_does_not_keep_an_export_s_later_days_from_opening()
    {
        var day = RepositoryFiles.ReadExample("six-bus").Quick();
        using var market = new LiveMarket(day);
        await market.StartAsync(DateTimeOffset.Parse("2020-01-01T06:00Z", null));
        var (whole, begun) = (
            Write(Hours("time,load", "2020-01-01T00:00Z", 72, from: 200)),
            Write(Hours("time,load", "2020-01-01T00:00Z", 24, from: 200))
        );

        var run = await market
            .Run(["submit", market.CaseFolder, "--to", market.Url, "--forecast", whole])
            .SucceededAsync();
        var alone = await market
            .Run(["submit", market.CaseFolder, "--to", market.Url, "--forecast", begun])
            .EndedAsync();
        var moved = await market
            .Run(["submit", market.CaseFolder, "--to", market.Url, "--date", "2020-01-05"])
            .SucceededAsync();

        Assert.Contains("warning: not accepted: the forecast for 2020-01-01", run.Errors);
        Assert.NotNull(await market.StatusAsync(new DateOnly(2020, 1, 2)));
        Assert.NotNull(await market.StatusAsync(new DateOnly(2020, 1, 3)));
        Assert.Equal(2, alone.ExitCode);
        Assert.Contains("Accepted: the forecast for 2020-01-05", moved.Output);
    }

    public void Dispose() => _folder.Dispose();

    /// <summary>Each row's value counts the hours.</summary>
    private static string Hours(string header, string start, int count, int from = 0) =>
        $"{header}\n"
        + string.Concat(
            Enumerable
                .Range(0, count)
                .Select(h => $"{DateTimeOffset.Parse(start, null).AddHours(h):yyyy-MM-dd'T'HH:mm}Z,{from + h}\n")
        );

    private SubmittedFiles Files(DateOnly? date) => new(_folder.Folder, date, DateTimeOffset.UnixEpoch);

    private string Write(string text)
    {
        var path = _folder[$"{Guid.NewGuid():N}.csv"];
        File.WriteAllText(path, text);
        return path;
    }
}
