using DerMarket.Contracts;

namespace DerMarket.Tests.WrongValues;

internal static class WrongValue
{
    /// <param name="period">Counted from 1.</param>
    public static NamedSeries[] With(this NamedSeries[] all, string name, int period, double mw) =>
        Array.ConvertAll(all, one =>
            one.Name != name ? one : one with { Mw = [.. one.Mw.Select((own, t) => t + 1 == period ? mw : own)] }
        );

    public static ActualsPublished With(this ActualsPublished actuals, string name, int period, double mw) =>
        actuals with
        {
            Series = actuals.Series.With(name, period, mw),
        };

    public static void AssertRefused(this Receipt receipt, string cause)
    {
        Assert.Equal(Outcome.Rejected, receipt.Outcome);
        Assert.Contains(cause, receipt.Reason);
    }
}
