namespace DerMarket.Contracts;

/// <summary>The market's message channels.</summary>
internal enum RouteKind
{
    ToAgent,
    FromAgent,
    Forecasts,
    ForecastReceipts,
    Registrations,
    RegistrationReceipts,
    Calls,
    Setpoints,
    Bids,
    BidReceipts,
}
