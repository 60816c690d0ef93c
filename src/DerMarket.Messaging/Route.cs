namespace DerMarket.Messaging;

/// <summary>Who speaks to whom. On a broker, each route is an exchange that only its speaker may write to.</summary>
/// <param name="VppId">Empty on the two forecast routes.</param>
internal sealed record Route(RouteKind Kind, string VppId = "")
{
    public static Route Forecasts { get; } = new(RouteKind.Forecasts);

    public static Route ForecastReceipts { get; } = new(RouteKind.ForecastReceipts);

    public static Route ToAgent(string vppId) => new(RouteKind.ToAgent, vppId);

    public static Route FromAgent(string vppId) => new(RouteKind.FromAgent, vppId);

    public static Route Registrations(string vppId) => new(RouteKind.Registrations, vppId);

    public static Route RegistrationReceipts(string vppId) => new(RouteKind.RegistrationReceipts, vppId);

    public static Route Calls(string vppId) => new(RouteKind.Calls, vppId);

    public static Route Setpoints(string vppId) => new(RouteKind.Setpoints, vppId);
}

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
}
