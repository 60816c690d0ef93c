using DerMarket.Cases.Text;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Reading;

/// <summary>Reads what was measured on a case's delivery day, as messages.</summary>
internal sealed class MeasurementReader(MarketDay day, DateTimeOffset now, ICollection<string> notes)
{
    private readonly DateTimeOffset[] _periodStarts = day.LocalDay.PeriodStarts(day.Market.PeriodMinutes);

    /// <param name="through">The last period to read. Default: all that the file has.</param>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public ActualsPublished ReadActuals(string path, int? through = null)
    {
        var reader = new ForecastReader(day.Network, _periodStarts, notes);
        var (name, periods, series) = reader.ReadPartDay(path, day.Forecast, through ?? day.Forecast.Periods);
        var named = Array.ConvertAll(series, one => new NamedSeries(one.Name, one.Mw));
        return new ActualsPublished(SubmissionRules.NewId(), now, day.DeliveryDate, periods, named) { Name = name };
    }

    /// <summary>A VPP that market.json lacks is left to the operator, which may have admitted it.</summary>
    /// <inheritdoc cref="ReadActuals" path="/exception"/>
    public MetersRead ReadMeters(string path)
    {
        var table = CsvTable.Read(path, ["vpp", "power_mw"], notes);
        table.RequireColumns(["vpp", "power_mw"], ["period", "time"]);
        PeriodRowMatcher.RequirePeriodOrTime(table);
        var matcher = new PeriodRowMatcher(_periodStarts);
        var byVpp = InputProblemList.ReadAll(table.Rows.GroupBy(VppOf), own =>
            matcher.ReadEach(own, day.Forecast.Periods, (period, row) =>
                new MeterReading(own.Key, period, row.Number("power_mw"))
            )
        );
        return byVpp.Length == 0
            ? throw table.HeaderProblem("there is no reading")
            : new MetersRead(SubmissionRules.NewId(), now, day.DeliveryDate, [.. byVpp.SelectMany(own => own)]);
    }

    private string VppOf(CsvRow row) => day.Market.FindVppId(row.RequiredText("vpp")) ?? row.Text("vpp");
}
