namespace DerMarket.Contracts;

/// <summary>What every <see cref="ISubmission"/> must meet.</summary>
internal static class SubmissionRules
{
    public const string IdReused = "this id was used before for other content";

    private const int MaxIdLength = 100;

    public static string NewId() => Guid.NewGuid().ToString("N");

    /// <summary>The reason to reject it, or null. A time far ahead would shut out every later event.</summary>
    public static string? Problem(ISubmission submission, DateTimeOffset now)
    {
        if (submission.Id.Length is 0 or > MaxIdLength || submission.Id.Any(char.IsControl))
        {
            return $"id must have 1 to {MaxIdLength} printable characters";
        }

        // A sender knows nothing of a simulated clock, and may use the real one.
        if (submission.IssuedAt > new[] { now, TimeProvider.System.GetUtcNow() }.Max().AddHours(1))
        {
            return "issuedAt is more than an hour in the future: check the sender's clock";
        }

        return null;
    }
}
