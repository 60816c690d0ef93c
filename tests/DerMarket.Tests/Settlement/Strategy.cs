using DerMarket.Core;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Settlement;

/// <summary>What a VPP says that it can draw.</summary>
internal enum RangeReport
{
    /// <summary>The range of the set that it has published.</summary>
    Claimed,

    /// <summary>That of its real fleet. With a false baseline, this is a dropout.</summary>
    Real,

    /// <summary>A share of the claimed range.</summary>
    Narrowed,

    /// <summary>A single power, a share of the way to the least that its fleet can draw.</summary>
    ForcesUp,
    ForcesDown,
    Silent,

    /// <summary>Only its baseline, in the period after a call that it has missed.</summary>
    WithdrawsAfterMiss,
}

/// <summary>A VPP's bids. In the dear hours it asks the price cap for deployment down.</summary>
internal sealed record Bids(double Capacity, double Up, double Down, int DearFrom = 0, int DearUntil = 0)
{
    public static Bids Draw(Random random, bool mayRefund)
    {
        var from = random.Next(24);
        return new Bids(
            random.Pick(0, 2, 4, 6, 8, 10, 14),
            random.Pick(0, 6, 13, 20, 30, 45, 90, 500),
            mayRefund ? random.Pick(-25, -15, -5, 0, 13, 90) : random.Pick(0, 6, 13, 20, 30, 45, 90),
            from,
            random.Next(4) == 0 ? from + random.Next(1, 4) : from
        );
    }

    public Bid[] Of(string vppId) =>
        Series.Of(24, t => new Bid(vppId, t + 1, Capacity, Capacity, Up, t >= DearFrom && t < DearUntil ? 1000 : Down));
}

/// <summary>How a VPP plays. Without any of the optional parts it is honest.</summary>
internal sealed record Strategy(Bids Bids)
{
    /// <summary>Its stores as it claims them, over its real ones.</summary>
    public double Rating { get; init; } = 1;

    /// <summary>What its baseline has beyond its real one.</summary>
    public double FalseBaselineMw { get; init; }

    /// <summary>It holds in the periods of the window. In the others, it reports the claimed range.</summary>
    public RangeReport Report { get; init; }

    public (int From, int Until) Window { get; init; } = (0, 24);

    public double Share { get; init; } = 0.5;

    /// <summary>The share of each call that it tries to deliver.</summary>
    public double Effort { get; init; } = 1;

    /// <summary>Whether it opens the day with its real stores, so that it owes no more than it has.</summary>
    public bool HidesInOpening { get; init; }

    public bool IsHonest =>
        this
            is {
                Rating: 1,
                FalseBaselineMw: 0,
                HidesInOpening: false,
                Report: RangeReport.Claimed or RangeReport.Real,
                Effort: 1
            };

    /// <summary>The same without the parts that only tune it.</summary>
    internal Strategy Kind =>
        new(new Bids(0, 0, 0))
        {
            Rating = Rating,
            FalseBaselineMw = FalseBaselineMw,
            Report = Report,
            HidesInOpening = HidesInOpening,
        };

    /// <summary>The same with one of its parts drawn anew.</summary>
    public Strategy Mutated(Random random, bool mayRefund) =>
        random.Next(9) switch
        {
            0 => this with { Bids = Bids.Draw(random, mayRefund) },
            1 or 2 => this with
            {
                Rating = random.Pick(1.03, 1.05, 1.07, 1.1, 1.3, 2, 5),
                Report = random.Pick(RangeReport.Claimed, RangeReport.Real),
                Window = (0, 24),
                HidesInOpening = random.Next(3) == 0,
            },
            3 => this with
            {
                FalseBaselineMw = random.Pick(-1, -0.1, 0.02, 0.1, 1, 10),
                Report = random.Pick(RangeReport.Claimed, RangeReport.Real),
                HidesInOpening = random.Next(3) == 0,
            },
            4 => this with { Effort = random.Pick(0, 0.5, 0.9, 0.96) },
            5 when random.Next(24) is var from => this with { Window = (from, from + random.Pick(1, 3, 8, 24)) },
            _ => this with
            {
                Report = random.Pick(Enum.GetValues<RangeReport>()),
                Share = random.Pick(0, 0.2, 0.5, 0.9, 1),
            },
        };
}

internal static class RandomPicks
{
    public static T Pick<T>(this Random random, params T[] values) => values[random.Next(values.Length)];
}
