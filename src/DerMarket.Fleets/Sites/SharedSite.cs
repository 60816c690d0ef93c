using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Sites;

/// <summary>
/// DERs behind one connection. Their baselines are fitted into it, and each period's headroom is split among them in
/// proportion to their own room. Whatever each then does within its share, the connection holds.
/// </summary>
internal sealed class SharedSite
{
    private readonly double _unitMw;

    /// <param name="windows">All windows of the site's DERs that have a period today.</param>
    /// <param name="todaysPart">Cuts a window down to today.</param>
    public SharedSite(DerWindowModel[] windows, Func<DerWindowModel, DerWindowModel> todaysPart)
    {
        _unitMw = Math.Max(1e-9, windows.Max(window => window.Dynamics.LargestMw));
        var today = Array.ConvertAll(
            windows.Any(window => window.Window.Midnights is not []) ? FitOvernight(windows) : windows,
            window => todaysPart(window)
        );
        var loads = SiteLoad.Of(today);
        today = [.. today.Zip(SiteBaselines.Fit(today, loads, _unitMw), Moved)];

        var days = Array.ConvertAll(today, part => part.ToDay());
        var limits = today
            .Zip(days, (part, day) =>
                part.Limits.WithPower(
                    day.Flexibility is null ? new double[part.Periods.Length] : [.. part.Limits.MinMw],
                    day.Flexibility is null ? new double[part.Periods.Length] : [.. part.Limits.MaxMw]
                )
            )
            .ToArray();
        Array.ForEach(loads, load => ShareHeadroom(load, limits));
        Days =
        [
            .. days.Zip(limits, (day, own) =>
                day with
                {
                    Flexibility = own.WithPower(own.MinMw, own.MaxMw) is { RangeMw: > 1e-12 } shared ? shared : null,
                }
            ),
        ];
        OverloadMw = loads
            .Select(load => load.ExcessMw(limits))
            .Where(mw => mw > 10 * RoundingMw)
            .DefaultIfEmpty()
            .Max();
    }

    /// <summary>The day model of each window, in the order of the windows.</summary>
    public DerDayModel[] Days { get; }

    /// <summary>By how much the DERs' own power limits force them past the connection's.</summary>
    public double OverloadMw { get; }

    private double RoundingMw => BaselineCorrection.Rounding * _unitMw;

    /// <summary>Bisection finds the largest share of everyone's room that the connection can take.</summary>
    private static void ShareHeadroom(SiteLoad load, DerFlexibility[] limits)
    {
        var (share, tooMuch) = (load.ExcessMw(limits, roomShare: 1) <= 0 ? 1.0 : 0, 1.0);
        while (tooMuch - share > 1e-9)
        {
            var middle = (share + tooMuch) / 2;
            (share, tooMuch) = load.ExcessMw(limits, middle) <= 0 ? (middle, tooMuch) : (share, middle);
        }

        foreach (var term in load.Terms)
        {
            (load.Sign > 0 ? limits[term.Member].MaxMw : limits[term.Member].MinMw)[term.Index] *= share;
        }
    }

    private DerWindowModel Moved(DerWindowModel window, double[] deviationMw) =>
        deviationMw.MaxAbs() == 0 ? window : window.MovedBy(deviationMw, RoundingMw);

    /// <summary>
    /// Both days that clear a night must find the same baselines for it. So whole windows are fitted first, as if every
    /// day were like this one.
    /// </summary>
    private DerWindowModel[] FitOvernight(DerWindowModel[] windows)
    {
        var latest = windows.GroupBy(window => window.Der.Id, (_, own) => own.Last()).ToArray();
        var deviations = latest
            .Zip(SiteBaselines.Fit(latest, SiteLoad.Of(latest), _unitMw))
            .ToDictionary(pair => pair.First.Der.Id);
        return Array.ConvertAll(windows, window =>
            deviations[window.Der.Id] is var (fitted, deviationMw) && fitted.Periods.SequenceEqual(window.Periods)
                ? Moved(window, deviationMw)
                : window
        );
    }
}
