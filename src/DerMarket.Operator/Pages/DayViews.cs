using DerMarket.Contracts;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Reports.Charts;

namespace DerMarket.Operator.Pages;

/// <summary>What a day's page draws from its inputs.</summary>
/// <param name="Layout">Null until the day is published.</param>
internal sealed record DayView(
    ForecastBand Band,
    NetworkLayout? Layout,
    (OutageType Type, ElementIdentity Element)[] Elements
);

/// <summary>A <see cref="DayView"/> is slow to work out, so the latest few are kept.</summary>
internal sealed class DayViews(ClearingQueries queries)
{
    private const int MaxCachedDays = 4;

    private volatile (string Key, DayView View)[] _cached = [];

    /// <param name="result">The one in force, if any.</param>
    public async Task<DayView> OfAsync(DayTerms day, ClearingResult? result, CancellationToken cancellation)
    {
        var key = $"{day.DeliveryDate:O}/{day.ClearingId}/{result is null}/{result?.Correction?.Revision}";
        if (Array.Find(_cached, known => known.Key == key).View is { } view)
        {
            return view;
        }

        var inputs = (await queries.InputsAsync(day.DeliveryDate, cancellation))!;
        var dearest = result?.BindingLines.OrderByDescending(line => line.ShadowPricePerMwh.Sum()).Take(3);
        var elements =
            from type in Enum.GetValues<OutageType>()
            from element in ElementIdentity.AllOf(inputs.Network, type)
            select (type, element);

        // A correction may be clearing on another network than that of the result in force.
        var fits = result
            ?.Prices.Select(node => node.Bus)
            .SequenceEqual(inputs.Network.Buses.Select(bus => bus.Number));
        view = new DayView(
            ForecastBand.Of(inputs),
            fits == true ? NetworkLayout.Of(inputs.Network, dearest!.Select(line => line.From)) : null,
            [.. elements]
        );
        _cached = [.. _cached.TakeLast(MaxCachedDays - 1), (key, view)];
        return view;
    }
}
