using DerMarket.Contracts;

namespace DerMarket.Infrastructure.Messaging;

/// <summary>A one-way channel of the market. On a broker it is an exchange. See <see cref="RouteTable"/>.</summary>
/// <param name="VppId">Empty on the two forecast routes.</param>
internal sealed record Route(RouteKind Kind, string VppId = "")
{
    public static Route Forecasts { get; } = new(RouteKind.Forecasts);

    public static Route ForecastReceipts { get; } = new(RouteKind.ForecastReceipts);

    /// <summary>The route on which a submission travels.</summary>
    public static Route Of(ISubmission submission) =>
        new(SubmissionAttribute.Of(submission.GetType()).Route, (submission as IVppMessage)?.VppId ?? "");

    public static Route ToAgent(string vppId) => new(RouteKind.ToAgent, vppId);

    public static Route FromAgent(string vppId) => new(RouteKind.FromAgent, vppId);

    public static Route Registrations(string vppId) => new(RouteKind.Registrations, vppId);

    public static Route RegistrationReceipts(string vppId) => new(RouteKind.RegistrationReceipts, vppId);

    public static Route Calls(string vppId) => new(RouteKind.Calls, vppId);

    public static Route Setpoints(string vppId) => new(RouteKind.Setpoints, vppId);
}
