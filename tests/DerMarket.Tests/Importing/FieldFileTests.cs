using DerMarket.Cases;
using DerMarket.Cases.Importing;
using DerMarket.Cases.Reading;
using DerMarket.Core;

namespace DerMarket.Tests.Importing;

/// <summary>The files in the shape of real exports and cases, each with its known result.</summary>
public sealed class FieldFileTests
{
    [Theory]
    [InlineData("energy-per-interval", "Datum von", "load=Netzlast [MWh] Viertelstunde")]
    [InlineData("hour-25", "OPR_DT|OPR_HR", "load=MW", 25)]
    [InlineData("utc-header", "Time (UTC)", "load=Load")]
    [InlineData("offset-in-title", "time", "temperature=temperature_2m (°C)", 24, 1, 0.25)]
    [InlineData("header-fahrenheit", "Time", "temperature=Temperature (°F)", 24, 10, 0.5)]
    [InlineData("header-kw", "Time", "load=Load [kW]", 24, 2, 0.05)]
    [InlineData("newest-first", "Hour", "load=Load", 25)]
    [InlineData("thousands-point", "Datum von", "load=Last [MW]", 24, 41000.25, 100)]
    [InlineData("thousands-comma", "Time", "load=Load", 24, 41000.25, 100)]
    [InlineData("zone-labels", "MTU (CET/CEST)", "load=Load (MW)", 25)]
    [InlineData("long-format", "Time Stamp", "load=NORTH")]
    [InlineData("footer-rows", "Time", "load=Load")]
    [InlineData("other-days", "Date|Heures", "load=Prévision")]
    [InlineData("day-blocks", "Date|Heures", "load=Consommation")]
    [InlineData("alternate-rows", "Date|Heures", "load=Consommation")]
    [InlineData("hour-ending", "Date|Hour Ending", "load=Load", 23)]
    [InlineData("hours-0-to-23", "Date|Hour", "load=Load")]
    [InlineData("epoch-seconds", "timestamp", "load=load")]
    [InlineData("spaced-dates", "Date/Time", "load=Load")]
    [InlineData("transposed", "Demand 06/16/2027", "load=Forecast")]
    [InlineData("duplicate-column", "Time", "load=Load")]
    [InlineData("xlsx", "Time", "load=Load")]
    [InlineData("zip-of-one-csv", "Time", "load=Load")]
    public void A_series_is_read(
        string kind,
        string times,
        string column,
        int periods = 24,
        double first = 400,
        double step = 10
    )
    {
        using var folder = Exports.FromTheField(kind);

        folder.Series(times, column).ToForecast();

        Assert.Equal(Series.Of(periods, t => Math.Round(first + (step * t), 6)), folder.Forecast());
    }

    [Theory]
    [InlineData("charging-in-wh", "Arrival", "Departure", "Energy (Wh)")]
    [InlineData("midnight-dates", "Start Date", "End Date", "Total kWh")]
    [InlineData("split-date-time", "Start Date|Start Time", "End Date|End Time", "Total kWh")]
    [InlineData("browser-dates", "Start", "End", "kWh")]
    public void Sessions_are_read(string kind, string start, string end, string energy)
    {
        using var folder = Exports.FromTheField(kind);

        new SessionImport(folder.Source(), "fleet", start.Split('|'), end.Split('|'), energy).ToDers();

        Assert.Equal(
            [(16, 32, 0.0142), (25, 28, 0.0095), (41, 48, 0.01)],
            DerReader
                .Read(folder["ders.csv"], folder.Source().ReadMarket().Market, null)["fleet"]
                .Select(der => (der.FirstPeriod ?? 0, der.LastPeriod ?? 0, der.Level!.Max))
        );
    }

    [Theory]
    [InlineData("remarks-column", 10152)]
    [InlineData("feeder-units", 28)]
    [InlineData("constant-expressions", 3500)]
    [InlineData("harmless-statement", 2500)]
    [InlineData("format-1", 2700)]
    [InlineData("negative-solar", 228000)]
    public void A_case_has_its_cost(string kind, double total)
    {
        using var folder = Exports.FromTheField(kind);
        if (File.Exists(folder["export.csv"]))
        {
            folder.Series("Date|Heures", "load=Consommation", "solar_1=Solaire").ToForecast();
        }

        Assert.Equal(total, Case.Read(folder.Folder).ClearCentrally().Cost.Total, 1e-4);
    }

    [Fact]
    public void A_generator_that_would_consume_is_refused() =>
        Assert.Contains(
            "sign",
            Assert.Throws<BadInputException>(() => Case.Read(RepositoryFiles.Shared("field/generator-sign"))).Message
        );

    [Fact]
    public void Ramps_per_minute_are_questioned() =>
        Assert.Contains(Case.Read(RepositoryFiles.Shared("field/ramp-per-minute")).Notes, note =>
            note.Contains("per minute")
        );
}
