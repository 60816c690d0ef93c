using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Settlement;

/// <summary>What a VPP was awarded and asked for in one period: with its reading, all that its pay rests on.</summary>
/// <param name="Awards">The published ones, and what re-plans have added.</param>
/// <param name="DeploymentPrice">Its bid in the direction of the call.</param>
/// <param name="WithheldMw">What would have been called, but for silence or a range below the published one.</param>
/// <param name="CanBeFined">False if its agent takes no activations, or the call came too late.</param>
internal sealed record CalledPeriod(
    double BaselineMw,
    PaidAward[] Awards,
    double DeploymentPrice,
    double CalledMw,
    double WithheldMw,
    bool CanBeFined
)
{
    public ForcedEnergy Forced { get; init; }

    public double DamagesPerHour { get; init; }

    /// <summary>The day's <see cref="PerformanceScore"/>.</summary>
    public double Performance { get; init; } = 1;
}

/// <param name="Price">Per MW and hour.</param>
internal sealed record PaidAward(Product Product, double Mw, double Price)
{
    /// <summary>The part that was not there, and is not paid.</summary>
    public double MissingMw { get; init; }

    /// <summary>The part of that which its opening has taken, and which it therefore did not owe.</summary>
    public double LostByOpeningMw { get; init; }

    public bool IsDown => Product == Product.Down;
}

/// <summary>The first part of a call, which the VPP's own range has left the operator no choice in.</summary>
/// <param name="OwedMw">The part of it that the VPP's published set would have forced too.</param>
/// <param name="Price">The lower of its bid and its reference price.</param>
internal readonly record struct ForcedEnergy(double Mw, double OwedMw, double Price)
{
    /// <summary>What it forces beyond its set earns nothing, but still pays its refund.</summary>
    public decimal PayPerHour(decimal deliveredMw, decimal bid)
    {
        var forcedMw = Math.Min(deliveredMw, (decimal)Mw);
        var owedMw = Math.Min(forcedMw, (decimal)OwedMw);
        return (owedMw * (decimal)Price)
            + ((forcedMw - owedMw) * Math.Min(0, (decimal)Price))
            + ((deliveredMw - forcedMw) * bid);
    }
}

/// <summary>Each amount is in whole cents, so any sum of them is exact.</summary>
/// <param name="Penalty">With the damages.</param>
internal sealed record PeriodPayment(decimal Capacity, decimal Deployment, decimal Penalty, decimal Damages)
{
    public decimal Total => Capacity + Deployment - Penalty;
}
