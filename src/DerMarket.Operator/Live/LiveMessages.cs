using DerMarket.Grid.Live;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Operator.Deliveries;

namespace DerMarket.Operator.Live;

/// <summary>A live day needs its saga: it begins, or something has come for it.</summary>
internal sealed record LiveDayOpened(DateOnly DeliveryDate, string ClearingId) : ICheckedAgainstAwards;

/// <summary>A measurement that fits its day.</summary>
/// <param name="SeriesMw">By the name of the series.</param>
internal sealed record MeasurementReceived(
    DateOnly DeliveryDate,
    DateTimeOffset At,
    Dictionary<string, double> SeriesMw
);

/// <summary>A new outage list or a new forecast, which fits its day.</summary>
/// <param name="ForecastMw">By the name of the series. One that is left out stays as it is.</param>
internal sealed record UpdateReceived(
    DateOnly DeliveryDate,
    string Id,
    DateTimeOffset IssuedAt,
    string Digest,
    Outage[]? Outages = null,
    Dictionary<string, double[]>? ForecastMw = null
);

internal sealed record ManualCallReceived(
    DateOnly DeliveryDate,
    string VppId,
    double PowerMw,
    int Minutes,
    string Reason
);

/// <summary>All that a live dispatch rests on. Its JSON is part of the stored format.</summary>
/// <param name="Id">Tells its outcome from that of any other order.</param>
/// <param name="Vpps">In the order of the result's VPPs.</param>
internal sealed record LiveOrder(
    DateOnly DeliveryDate,
    Guid Id,
    DateTimeOffset At,
    InputsInForce InForce,
    LiveState State,
    Dictionary<string, Observation> Observations,
    VppReadiness[] Vpps
);

/// <param name="State">With the new dispatch as its last.</param>
internal sealed record LiveDispatched(DateOnly DeliveryDate, Guid OrderId, LiveState State);

/// <summary>All that a re-plan rests on. Its JSON is part of the stored format.</summary>
/// <param name="State">Null before the day.</param>
internal sealed record ReplanOrder(
    DateOnly DeliveryDate,
    Guid Id,
    DateTimeOffset At,
    string Reason,
    InputsInForce InForce,
    LiveState? State,
    Dictionary<string, Observation> Observations,
    string[] UncalledVpps
);

/// <summary>A re-plan's outcome: the plan, or else why there is none.</summary>
internal sealed record Replanned(DateOnly DeliveryDate, Guid OrderId, Replan? Plan, string? Failure = null);
