namespace DerMarket.Operator.Deliveries;

internal static class ActByHand
{
    public const int MaxReasonLength = 300;

    /// <summary>Why the reason for an act will not do, or null.</summary>
    public static string? ReasonProblem(string act, string reason) =>
        string.IsNullOrWhiteSpace(reason) || reason.Length > MaxReasonLength || reason.Any(char.IsControl)
            ? $"{act} needs a reason of 1 to {MaxReasonLength} printable characters"
            : null;
}
