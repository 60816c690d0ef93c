using System.Text.Json;
using System.Text.Json.Serialization;

namespace DerMarket.Operator.Audit;

/// <summary>Its names are part of the stored format.</summary>
internal enum AuditOutcome
{
    Accepted,
    Duplicate,
    Ignored,
    Rejected,

    /// <summary>It is being handled, or the daemon was stopped or cut off while it was.</summary>
    Unknown,
}

/// <summary>Who sent or did what, when, and what became of it.</summary>
/// <param name="Day">The delivery day that it names, or else the day on which it came.</param>
/// <param name="Answer">What its sender was told, such as why it was rejected.</param>
/// <param name="Content">As it was sent, or as a string if that is no JSON. It is left out if it is large.</param>
internal sealed record AuditEntry(
    long Id,
    DateTimeOffset At,
    string User,
    Channel Via,
    string Action,
    DateOnly Day,
    AuditOutcome Outcome,
    string? VppId = null,
    string? Answer = null,
    int? Bytes = null,
    JsonElement? Content = null
)
{
    [JsonIgnore]
    public bool NamesDevices { get; init; }

    public static AuditEntry Of(AuditRow row, AuditOutcomeRow? outcome) =>
        new(
            row.Id,
            row.At,
            row.User,
            Enum.Parse<Channel>(row.Via),
            row.Action,
            row.Day,
            outcome is null ? AuditOutcome.Unknown : Enum.Parse<AuditOutcome>(outcome.Outcome),
            row.VppId,
            outcome?.Reason,
            row.Bytes,
            row.Content is null ? null : AuditContent.ToJson(AuditContent.Unpack(row.Content))
        )
        {
            NamesDevices = row.NamesDevices,
        };

    public AuditEntry WithoutDevices() => NamesDevices ? this with { Answer = null, Content = null } : this;
}
