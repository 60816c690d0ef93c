using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Settlement;

/// <summary>What a VPP was awarded and asked for in one period.</summary>
/// <param name="Prices">Those at which it is paid.</param>
/// <param name="WithheldMw">What would have been called, but for silence or a range below the published one.</param>
/// <param name="CanBeFined">False if its agent takes no activations, or the call came too late.</param>
internal sealed record CalledPeriod(
    double BaselineMw,
    UpDown AwardMw,
    ReservePrices Prices,
    double CalledMw,
    double WithheldMw,
    bool CanBeFined
)
{
    /// <summary>What it is paid for besides: contingency reserve, and all that re-plans have added.</summary>
    public PaidAward[] Others { get; init; } = [];
}

/// <param name="Price">Per MW and hour.</param>
internal sealed record PaidAward(Product Product, double Mw, double Price);

/// <summary>Each amount is in whole cents, so any sum of them is exact.</summary>
internal sealed record PeriodPayment(decimal Capacity, decimal Deployment, decimal Penalty)
{
    public decimal Total => Capacity + Deployment - Penalty;
}

/// <summary>
/// How a VPP is paid for a period of Δt hours. Deviations count from its baseline.
/// <code>
/// delivered  = the metered deviation, held between 0 and the called one
/// deployment = |delivered| · the price of its direction · Δt
/// miss       = |metered − called| + withheld
/// penalty    = max(0, miss − tolerance · the larger award) · penalty price · Δt
/// </code>
/// </summary>
internal sealed record SettlementRules
{
    /// <summary>
    /// As a share of the period's larger award, where contingency reserve counts as up. Default: 0.05. From 0 to 1.
    /// </summary>
    public double Tolerance { get; init; } = 0.05;

    /// <summary>Per MWh. Default: 200.</summary>
    public double PenaltyPrice { get; init; } = 200;

    /// <summary>It computes in decimal, so that 0.1 MW is a tenth and half a cent rounds up.</summary>
    public PeriodPayment Settle(CalledPeriod period, double meteredMw, int periodMinutes)
    {
        PaidAward[] awards =
        [
            new(Product.Up, period.AwardMw.Up, period.Prices.Capacity.Up),
            new(Product.Down, period.AwardMw.Down, period.Prices.Capacity.Down),
            .. period.Others,
        ];
        var called = (decimal)period.CalledMw - (decimal)period.BaselineMw;
        var metered = (decimal)meteredMw - (decimal)period.BaselineMw;
        var delivered = Math.Clamp(metered, Math.Min(0, called), Math.Max(0, called));
        var deploymentPrice = period.Prices.Deployment;
        var miss = Math.Abs(metered - called) + (decimal)period.WithheldMw;
        var toleratedMw =
            (decimal)Tolerance
            * awards.GroupBy(one => one.Product == Product.Down).Max(way => way.Sum(one => (decimal)one.Mw));
        var fined = period.CanBeFined ? Math.Max(0, miss - toleratedMw) : 0;
        return new PeriodPayment(
            OverPeriod(awards.Sum(one => (decimal)one.Mw * (decimal)one.Price)),
            OverPeriod(Math.Abs(delivered) * (decimal)(delivered < 0 ? deploymentPrice.Up : deploymentPrice.Down)),
            OverPeriod(fined * (decimal)PenaltyPrice)
        );

        decimal OverPeriod(decimal perHour) =>
            Math.Round(perHour * periodMinutes / 60, 2, MidpointRounding.AwayFromZero);
    }
}
