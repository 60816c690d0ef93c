using System.Reflection;

namespace DerMarket.Contracts;

/// <summary>Where an <see cref="ISubmission"/> is sent: its route on a broker, and its path in the HTTP API.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class SubmissionAttribute(RouteKind route, string httpPath) : Attribute
{
    public RouteKind Route => route;

    public string HttpPath => httpPath;

    public static SubmissionAttribute Of(Type message) =>
        message.GetCustomAttribute<SubmissionAttribute>()
        ?? throw new ArgumentException($"{message.Name} does not say where it is submitted.", nameof(message));
}
