namespace DerMarket.Contracts;

/// <summary>What every <see cref="ISubmission"/> must meet.</summary>
internal static class SubmissionRules
{
    public const string IdReused = "this id was used before for other content";

    private const int MaxIdLength = 100;

    public static string NewId() => Guid.NewGuid().ToString("N");

    /// <summary>The reason to reject it, or null. A time far ahead would shut out every later event.</summary>
    public static string? Problem(ISubmission submission, DateTimeOffset now) =>
        submission.Id.Length is 0 or > MaxIdLength || submission.Id.Any(char.IsControl)
            ? $"id must have 1 to {MaxIdLength} printable characters"
        : submission.IssuedAt > now.AddHours(1)
            ? "issuedAt is more than an hour in the future: check the sender's clock"
        : null;
}
