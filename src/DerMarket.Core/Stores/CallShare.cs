namespace DerMarket.Core.Stores;

/// <summary>A call, and the share of its period for which it held.</summary>
internal readonly record struct CallShare(double Share, double Mw)
{
    /// <summary>By period: one call that holds for all of it.</summary>
    public static CallShare[][] Whole(double[] callsMw) => Array.ConvertAll(callsMw, mw => (CallShare[])[new(1, mw)]);

    /// <summary>Each call holds until the next one, and the last until the period ends.</summary>
    /// <param name="calls">In the order of time. The first is at the period's start.</param>
    public static CallShare[] Of(IReadOnlyList<(DateTimeOffset From, double Mw)> calls, DateTimeOffset end) =>
        [
            .. SharesOf([.. calls.Select(call => call.From)], end)
                .Zip(calls, (share, call) => new CallShare(share, call.Mw)),
        ];

    /// <summary>The shares of calls that begin at these times.</summary>
    public static double[] SharesOf(DateTimeOffset[] from, DateTimeOffset end) =>
        Series.Of(from.Length, k => ((k + 1 < from.Length ? from[k + 1] : end) - from[k]) / (end - from[0]));
}
