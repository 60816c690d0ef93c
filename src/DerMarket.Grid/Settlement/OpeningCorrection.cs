using DerMarket.Core.Stores;

namespace DerMarket.Grid.Settlement;

/// <summary>
/// An opening that forces more or less energy on the whole day corrects the baseline. Twice as much of the day's
/// deployment in that direction earns nothing, or a false baseline would pay. Forced energy is taken first.
/// </summary>
internal static class OpeningCorrection
{
    /// <summary>A false baseline first uses up the fleet's slack, which no opening shows.</summary>
    private const int Factor = 2;

    /// <summary>The mean power that an opening forces, beyond the baseline and the published stores.</summary>
    public static double MovedMw(StoreSet published, StoreSet opening)
    {
        var baselineMw = published.Placement.TranslationMw.Average();
        var moreMw = opening.MeanMwAt(fill: 0) - Math.Max(baselineMw, published.MeanMwAt(fill: 0));
        var lessMw = Math.Min(baselineMw, published.MeanMwAt(fill: 1)) - opening.MeanMwAt(fill: 1);
        return Math.Max(0, moreMw) - Math.Max(0, lessMw);
    }

    /// <param name="movedMw">The sum over these periods. More consumption is positive.</param>
    public static CalledPeriod[] TakeFrom(CalledPeriod[] periods, double movedMw)
    {
        if (movedMw == 0)
        {
            return periods;
        }

        var parts = Array.ConvertAll(periods, period => PartsOf(period, Math.Sign(movedMw)));
        var (owedMw, freeMw) = (parts.Sum(one => one.OwedMw), parts.Sum(one => one.FreeMw));
        var lackingMw = (Factor * Math.Abs(movedMw)) - parts.Sum(one => one.UnpaidMw);
        var (ofOwed, ofFree) = (ShareOf(lackingMw, owedMw), ShareOf(lackingMw - owedMw, freeMw));
        return [.. periods.Zip(parts, (period, own) => own.OwedMw + own.FreeMw > 0 ? Reduced(period, own) : period)];

        CalledPeriod Reduced(CalledPeriod period, Parts own) =>
            period with
            {
                Forced = period.Forced with
                {
                    Mw = period.Forced.Mw + (ofFree * own.FreeMw),
                    OwedMw = period.Forced.OwedMw - (ofOwed * own.OwedMw),
                },
            };
    }

    private static Parts PartsOf(CalledPeriod period, int sign)
    {
        var calledMw = Math.Max(0, sign * (period.CalledMw - period.BaselineMw));
        var forcedMw = Math.Min(calledMw, period.Forced.Mw);
        var owedMw = Math.Min(forcedMw, period.Forced.OwedMw);
        return new(forcedMw - owedMw, owedMw, calledMw - forcedMw);
    }

    private static double ShareOf(double partMw, double wholeMw) =>
        wholeMw > 0 ? Math.Clamp(partMw / wholeMw, 0, 1) : 0;

    /// <summary>A call's parts: forced beyond the published stores, forced within them, and freely chosen.</summary>
    private readonly record struct Parts(double UnpaidMw, double OwedMw, double FreeMw);
}
