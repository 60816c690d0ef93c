using DerMarket.Cases.Text;
using DerMarket.Contracts;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Reading;

/// <summary>What load and renewables really were, in the format of forecast.csv, for any periods of any days.</summary>
internal sealed class ActualsFile(string path, Market market, ICollection<string> notes)
{
    /// <summary>One message for each day.</summary>
    /// <param name="forecast">Of the chosen day, if it is at hand. Otherwise the operator checks the columns.</param>
    /// <param name="through">The last period to read. Default: all that the file has.</param>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public ActualsPublished[] Messages(DayChoice choice, Forecast? forecast, DateTimeOffset now, int? through = null)
    {
        var table = CsvTable.Read(path, ["period", "time"], notes);
        return InputProblemList.ReadAll(new DatedRows(table, market).Chosen(choice), own =>
        {
            var length = choice.PeriodsOf(own.Day, market.PeriodMinutes);
            var reader = new ForecastReader(network: null, own.Day.PeriodStarts(market.PeriodMinutes), notes);
            var (name, periods, series) = reader.ReadPartDay(
                table,
                own.Rows,
                length,
                own.Day.Date == choice.Day.Date ? forecast : null,
                through ?? length
            );
            var named = Array.ConvertAll(series, one => new NamedSeries(one.Name, one.Mw));
            return new ActualsPublished(SubmissionRules.NewId(), now, own.Day.Date, periods, named) { Name = name };
        });
    }
}
