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
}
