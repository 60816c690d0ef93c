using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Writing;

/// <summary>Writes a case folder that reads back as the same case.</summary>
internal static class CaseWriter
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public static void WriteCase(this OutputFolder output, Case written)
    {
        foreach (var file in CaseFileRegistry.All)
        {
            file.Write(output, written);
        }
    }

    public static void WriteMarket(TextWriter text, MarketDay day)
    {
        var market = JsonSerializer.SerializeToNode(day.Market, Json)!.AsObject();
        var usual = Editions.DefaultsOf(day.Market.Edition);

        // Left out, these follow the edition that its user names later.
        if (day.Market.Delivery == usual.Delivery)
        {
            market.Remove("delivery");
        }

        if (day.Market.Settlement == usual.Settlement.AsDefault(usual.Edition, day.Market.HighestBid))
        {
            market.Remove("settlement");
        }

        market.Insert(0, "deliveryDate", JsonValue.Create($"{day.DeliveryDate:O}"));
        text.WriteLine(market.ToJsonString(Json));
    }

    public static void WriteForecast(TextWriter text, Forecast forecast)
    {
        (string Name, double[] Values)[] columns =
        [
            .. forecast.Series.Select(series => (series.Name, series.Mw)),
            .. forecast.TemperatureC is { } celsius ? [("temperature", celsius)] : Array.Empty<(string, double[])>(),
            .. forecast.SpinningReserveMw is { } mw
                ? [(ForecastReader.Reserve, mw)]
                : Array.Empty<(string, double[])>(),
        ];
        using var csv = new CsvRowWriter(text, ["period", .. columns.Select(column => column.Name)]);
        for (var t = 0; t < forecast.Periods; t++)
        {
            csv.Numbers([t + 1, .. columns.Select(column => (double?)column.Values[t])]).EndRow();
        }
    }

    public static void WriteScenarios(TextWriter text, Forecast forecast)
    {
        var varied = forecast
            .Scenarios.SelectMany(scenario => scenario.Series)
            .Select(series => series.Name)
            .Distinct()
            .ToArray();
        using var csv = new CsvRowWriter(text, ["scenario", "probability", "period", .. varied]);
        foreach (var scenario in forecast.Scenarios)
        {
            var columns = Array.ConvertAll(varied, name =>
                scenario.Series.Concat(forecast.Series).First(series => series.Name == name).Mw
            );
            for (var t = 0; t < forecast.Periods; t++)
            {
                csv.Text(scenario.Name)
                    .Numbers([scenario.Probability, t + 1, .. columns.Select(column => (double?)column[t])])
                    .EndRow();
            }
        }
    }
}
