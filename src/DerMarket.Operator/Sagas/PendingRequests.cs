using System.Text;
using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Operator.Sagas;

/// <summary>A message that waits for its answer.</summary>
internal sealed record PendingRequest(string Type, string Body)
{
    /// <summary>An award is large and is sent for days, so its body stays in the journal.</summary>
    public static PendingRequest Award { get; } = new(Wire.NameOf(typeof(AwardPublished)), "");

    public static PendingRequest Of(IMessage message) =>
        new(Wire.NameOf(message.GetType()), Encoding.UTF8.GetString(Wire.Encode(message)));

    public TransportMessage To(string vppId) => new(Route.ToAgent(vppId), Type, Encoding.UTF8.GetBytes(Body));
}

/// <summary>
/// The messages of one step, resent with backoff until they are answered or the step's deadline passes.
/// </summary>
internal sealed class PendingRequests
{
    private static readonly TimeSpan MaxWakeUpDelay = TimeSpan.FromSeconds(3);

    /// <summary>An operator that is always late must still end the round.</summary>
    private const int MaxDeadlineExtensions = 10;

    /// <summary>The messages that still wait for an answer, by VPP id.</summary>
    public Dictionary<string, PendingRequest> Unanswered { get; init; } = [];

    public DateTimeOffset BegunAt { get; init; }

    public DateTimeOffset? Deadline { get; set; }

    public DateTimeOffset? ResendAt { get; set; }

    /// <summary>
    /// Since when the round has waited for its slower half. See <see cref="Clearings.StragglerBudget"/>.
    /// </summary>
    public DateTimeOffset? StragglingSince { get; set; }

    /// <summary>How many agents have answered with something to offer.</summary>
    public int Offers { get; set; }

    public TimeSpan Wait { get; set; }

    public TimeSpan LongestWait { get; set; }

    [JsonPropertyName("excuses")]
    public int DeadlineExtensions { get; set; }

    [JsonIgnore]
    public DateTimeOffset? WakeAt => new[] { ResendAt, Deadline }.Min();

    /// <summary>Whether the operator, its broker or its database was down when it should have woken.</summary>
    public bool IsWokenLate(DateTimeOffset now) => now - WakeAt > MaxWakeUpDelay;

    /// <summary>Once nobody owes an answer, there is nothing to wake for.</summary>
    public void Answered(string vppId)
    {
        Unanswered.Remove(vppId);
        if (Unanswered.Count == 0)
        {
            (ResendAt, Deadline) = (null, null);
        }
    }

    public void ScheduleResend(DateTimeOffset now)
    {
        ResendAt = now + Wait;
        Wait = Wait * 2 < LongestWait ? Wait * 2 : LongestWait;
    }

    /// <summary>Agents are not blamed for time in which the operator could not have heard them.</summary>
    public void ExtendDeadlineAfterDowntime(DateTimeOffset now, DateTimeOffset deadline)
    {
        if (IsWokenLate(now) && Deadline is not null && DeadlineExtensions < MaxDeadlineExtensions)
        {
            DeadlineExtensions++;
            Deadline = deadline;
            StragglingSince = null;
            ResendAt = now;
        }
    }
}
