using System.ComponentModel;

namespace DerMarket.Contracts;

[Description(
    "What became of a message. Every submission gets one; an agent gets one only for a message that is rejected."
)]
public sealed record Receipt(
    Outcome Outcome,
    string? Reason = null,
    [property: Description("The id of the submission, if it could be read.")] string? Id = null
) : IMessage
{
    [Description("What the sender should know, although the message was not refused.")]
    public string? Warning { get; init; }

    public static Receipt Accepted { get; } = new(Outcome.Accepted);

    public static Receipt Duplicate { get; } = new(Outcome.Duplicate);

    public static Receipt Ignored(string reason) => new(Outcome.Ignored, reason);

    public static Receipt Rejected(string reason) => new(Outcome.Rejected, reason);
}

public enum Outcome
{
    /// <summary>The message is accepted and saved durably.</summary>
    Accepted,

    /// <summary>Accepted before; nothing changed.</summary>
    Duplicate,

    /// <summary>Well-formed, but out of date.</summary>
    Ignored,

    Rejected,
}
