using DerMarket.Contracts;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Reports.Charts;

namespace DerMarket.Operator.Pages;

/// <summary>What a day's page draws from its inputs. That is slow to work out, so the latest few are kept.</summary>
internal sealed class DayViews(ClearingQueries queries)
{
    private const int MaxCachedDays = 4;

    private volatile (string Key, ForecastBand Band, NetworkLayout? Layout)[] _cached = [];

    /// <param name="result">Null until the day is published. There is no layout then.</param>
    public async Task<(ForecastBand Band, NetworkLayout? Layout)> OfAsync(
        DayTerms day,
        ClearingResult? result,
        CancellationToken cancellation
    )
    {
        var key = $"{day.DeliveryDate:O}/{day.ClearingId}/{result is null}";
        if (Array.Find(_cached, known => known.Key == key) is (not null, var band, var layout))
        {
            return (band, layout);
        }

        var inputs = (await queries.InputsAsync(day.DeliveryDate, cancellation))!;
        var dearest = result?.BindingLines.OrderByDescending(line => line.ShadowPricePerMwh.Sum()).Take(3);
        band = ForecastBand.Of(inputs);
        layout = dearest is null ? null : NetworkLayout.Of(inputs.Network, dearest.Select(line => line.From));
        _cached = [.. _cached.TakeLast(MaxCachedDays - 1), (key, band, layout)];
        return (band, layout);
    }
}
