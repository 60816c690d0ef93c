namespace DerMarket.Contracts;

/// <summary>The words by which a sender knows that its submission was refused only for its time.</summary>
internal static class TooLate
{
    public const string GateHasClosed = "has closed, and the day's inputs are frozen";
    public const string DayHasBegun = "has already begun";
    public const string DayIsOver = "the day is over";

    public static bool IsReasonOf(Receipt refusal) =>
        Array.Exists([GateHasClosed, DayHasBegun, DayIsOver], words => refusal.Reason?.Contains(words) == true);
}
