using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Reports;

internal static class RehearsalAdvice
{
    /// <summary>What to tell people about a rehearsal that is far above the plan. Null for any other.</summary>
    public static string? For(ClearingResult result)
    {
        if (result.Rehearsal is not { } rehearsal || !rehearsal.IsFarAbove(result.Cost))
        {
            return null;
        }

        var remedy =
            result.Method == Method.Firm
                ? "Give more scenarios or a longer history, or raise solver.sampleDays."
                : "The method firm makes awards that hold on such days.";
        var rehearsed = DisplayFormat.Money(rehearsal.Reserve);
        var planned = DisplayFormat.Money(result.Cost.Reserve);
        return $"On other days these awards cost far more than planned: {rehearsed} in reserve against {planned}, "
            + $"with load shed on {DisplayFormat.Share(rehearsal.ShareOfDaysShedding)} of them. {remedy}";
    }
}
