using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Networks;
using DerMarket.Tests.Trading;

namespace DerMarket.Tests.Cases;

/// <summary>A case's files as people write them. The case is six-bus, on 15 January 2027 in UTC.</summary>
public sealed class OrdinaryFileTests : IDisposable
{
    private const string Names =
        "\nmpc.gen_name = {'Kiln', 'O''Hara', 'Weir'}';\nmpc.branch_name = {\n'a' 'x';\n'b' 'x'\n'c' 'x'; 'd' "
        + "'x'; 'e' 'x'; 'f' 'x'; \"Ring\" 'x'};\n";

    private readonly TempFolder _folder = new("six-bus");

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("06:00-09:00")]
    [InlineData("6:00 - 9:00")]
    [InlineData("15.01.2027 06:00 - 15.01.2027 09:00")]
    [InlineData("2027-01-15T07:00+01:00/2027-01-15T10:00+01:00")]
    public void A_bid_for_a_span_prices_all_its_periods(string span)
    {
        var day = Read("bids.csv", "VPP;Time;Capacity_Up", $"vpp-3;{span};2,5").Day;

        Assert.Equal(
            Series.Of(24, t => t is >= 6 and < 9 ? 2.5 : 4),
            day.PricesOf(day.Market.Vpps[0]).Select(prices => prices.Capacity.Up)
        );
    }

    [Fact]
    public void Hourly_rows_hold_for_the_whole_hour_in_a_market_of_shorter_periods()
    {
        _folder.Replace("market.json", "\"periodMinutes\": 60", "\"periodMinutes\": 30");

        var day = Read(
            "bids.csv",
            ["vpp\ttime\tcapacity_up", .. Series.Of(12, h => $"vpp-3\t15.01.2027 {h:00}:00\t{h}")]
        ).Day;

        Assert.Equal(
            Series.Of(24, t => Math.Floor(t / 2.0)),
            day.PricesOf(day.Market.Vpps[0]).Select(prices => prices.Capacity.Up)
        );
    }

    [Fact]
    public void Actuals_in_shorter_steps_are_averaged_and_those_in_kW_are_refused()
    {
        var day = Case.Read(_folder.Folder);

        Assert.Equal(Series.Of(24, h => 151.0 + h), Actuals(1)[0].SeriesMw[0]);
        Assert.Contains("kW", Assert.Throws<BadInputException>(() => Actuals(1000)).Message);

        SampleDay[] Actuals(double scale)
        {
            File.WriteAllLines(
                _folder["actuals.csv"],
                [
                    "TIME;LOAD",
                    .. Series.Of(72, k => $"15.01.2027 {k / 3:00}:{k % 3 * 20:00};{scale * (150 + (k / 3) + (k % 3))}"),
                ]
            );
            return day.ReadActuals(_folder["actuals.csv"], []);
        }
    }

    [Theory]
    [InlineData("VPP;PERIOD;POWER_KW", "vpp-3;8;-1500,0")]
    [InlineData("vpp\ttime\tEnergy_MWh", "vpp-3\t07:00-08:00\t-1.5")]
    [InlineData("vpp,time,energy_kwh", "vpp-3,2027-01-15 07:00,-500\nvpp-3,2027-01-15 07:30,-1000")]
    public void A_meter_may_give_power_or_energy(string header, string rows)
    {
        var day = Case.Read(_folder.Folder).Day;
        File.WriteAllLines(_folder["meters.csv"], [header, rows]);

        var read = new MetersFile(_folder["meters.csv"], day.Market, []).Messages(
            DayChoice.Of(day),
            DateTimeOffset.UnixEpoch
        );

        Assert.Equal([new MeterReading("vpp-3", 8, -1.5)], Assert.Single(read).Readings);
    }

    [Fact]
    public void Outages_may_have_times_and_units_and_lines_may_be_called_by_name()
    {
        _folder.Edit("network.m", text => text + Names);
        File.WriteAllLines(_folder["units.csv"], ["row,min_up_h", "weir,3"]);

        var day = Read(
            "outages.csv",
            "Type;Row;Start;End;Limit_MW",
            "unit;O'Hara;13.01.2027 22:00;15.01.2027 02:30;0",
            "line;RING;15.01.2027 23:00;;40",
            "unit;3;20.01.2027 00:00;;0"
        );

        Assert.Equal([new(OutageType.Unit, 2, 1, 3, 0), new Outage(OutageType.Line, 7, 24, 24, 40)], day.Day.Outages!);
        Assert.Equal(3, day.Day.Network.Units[2].Rules!.MinUpHours);
        using var written = day.Written();
        Assert.Equal(["Kiln", "O'Hara", "Weir"], Case.Read(written.Folder).Day.Network.Units.Select(unit => unit.Name));
        Assert.Contains("mpc.gen_name", Refusal("outages.csv", "type,row,start,end,limit_mw", "unit,Ring,,,0"));
    }

    [Theory]
    [InlineData("mpc.gen_name = {'a'; 'A'; 'b'};", "appears 2 times")]
    [InlineData("mpc.gen_name = {'a'; 'b'};", "2 names for 3 rows")]
    [InlineData("mpc.gen_name = {'3'; '2'; '1'};", "the number of a row")]
    [InlineData("mpc.Storage = [3 0 0 10];", "mpc.storage")]
    [InlineData("mpc.if.lims = [1 -50 50];", "mpc.if")]
    public void What_the_network_says_in_vain_gets_a_note(string line, string note)
    {
        _folder.Edit("network.m", text => $"{text}\n{line}\n");

        Assert.Contains(Case.Read(_folder.Folder).Notes, one => one.Contains(note));
    }

    [Fact]
    public void A_start_cost_that_is_dropped_and_a_ramp_of_zero_get_a_note()
    {
        _folder.Replace("network.m", "2\t0\t0\t3\t0.005", "2\t750\t0\t3\t0.005");

        var day = Read("units.csv", "ROW;RAMP_DOWN_MW_PER_H", "3;0,0");

        Assert.Null(day.Day.Network.Units[2].Rules!.RampDownMwPerHour);
        Assert.Contains(day.Notes, note => note.Contains("750 in mpc.gencost"));
        Assert.Contains(day.Notes, note => note.Contains("ramp of 0"));
    }

    [Theory]
    [InlineData("""{ "_module": "pandapower.auxiliary", "_class": "pandapowerNet" }""", "pandapower")]
    [InlineData("0,   100.00, 35, 0, 1, 50.00     / a grid\r\n\r\n", "PSS/E")]
    public void A_foreign_network_is_named(string text, string format) =>
        Assert.Contains(format, Refusal("network.m", text));

    [Fact]
    public void A_history_of_another_size_than_the_forecast_is_refused()
    {
        File.Delete(_folder["scenarios.csv"]);
        var hours = Series.Of(72, h => $"{new DateTime(2027, 1, 5).AddHours(h):dd.MM.yyyy HH:mm};150000;151000");

        Assert.Contains("--scale", Refusal("history.csv", ["TIME;LOAD_FORECAST;LOAD_ACTUAL", .. hours]));
    }

    [Fact]
    public void A_generator_s_limit_of_the_wrong_sign_is_refused()
    {
        File.WriteAllLines(
            _folder["ders.csv"],
            ["id;vpp;type;first_period;last_period;p_min_kw;p_max_kw", "roof;vpp-3;generator;1;24;-400;0"]
        );

        Assert.Contains("negative", Refusal("limits.csv", "DER;TIME;P_MAX_KW", "roof;11:00-13:00;350"));
    }

    [Fact]
    public async Task A_system_in_the_format_of_RTS_GMLC_may_keep_all_its_files_in_one_folder()
    {
        using var source = new TempFolder();
        Write("bus.csv", "Bus ID,Bus Name,Bus Type,MW Load,Area", "11,hill,Ref,0,A", "12,port,PQ,80,A");
        Write("branch.csv", "UID,From Bus,To Bus,X,Cont Rating", "cable,11,12,0.05,150");
        Write(
            "gen.csv",
            "GEN UID,Bus ID,Unit Type,Fuel,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,"
                + "Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,HR_avg_0,HR_incr_1",
            "mill,11,CT,Oil,120,30,1,1,4,5,0.25,1,11000,8000"
        );
        Write(
            "timeseries_pointers.csv",
            "Simulation,Category,Object,Parameter,Data File",
            "DAY_AHEAD,Area,A,MW Load,ahead.csv",
            "REAL_TIME,Area,A,MW Load,came.csv"
        );
        Write("ahead.csv", ["Year,Month,Day,Period,A", .. Series.Of(24, h => $"2026,11,2,{h + 1},{50 + h}")]);
        Write("came.csv", ["Year,Month,Day,Period,A", .. Series.Of(24, h => $"2026,11,2,{h + 1},{52 + h}")]);

        await new InProcessProgram([
            "import",
            "rts-gmlc",
            source.Folder,
            "--into",
            source["case"],
            "--date",
            "2026-11-02",
        ]).SucceededAsync();

        Assert.Equal(Series.Of(24, h => 50.0 + h), Case.Read(source["case"]).Day.Forecast.Series.Single().Mw);

        void Write(string name, params string[] lines) => File.WriteAllLines(source[name], lines);
    }

    private Case Read(string name, params string[] lines)
    {
        File.WriteAllLines(_folder[name], lines);
        return Case.Read(_folder.Folder);
    }

    private string Refusal(string name, params string[] lines) =>
        Assert.Throws<BadInputException>(() => Read(name, lines)).Message;
}
