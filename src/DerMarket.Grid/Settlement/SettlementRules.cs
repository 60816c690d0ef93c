namespace DerMarket.Grid.Settlement;

internal enum RuleSet
{
    /// <summary>Every call is paid as bid, and what a VPP withholds is fined like a miss.</summary>
    Penalty,

    /// <summary>A VPP pays for the harm that it announces, and much more for harm that it does not.</summary>
    Damages,
}

/// <summary>
/// How a VPP is paid for a period of Δt hours. Deviations count from its baseline.
/// <code>
/// delivered  = the metered deviation, held between 0 and the called one
/// capacity   = Σ (award − missing) · its price · the day's performance · Δt
/// deployment = |delivered| · the price of its direction · Δt, but for what its range has forced
/// penalty    = max(0, miss − tolerance) · penalty price · Δt + damages
/// </code>
/// It computes in decimal, so that 0.1 MW is a tenth and half a cent rounds up.
/// </summary>
internal sealed record SettlementRules
{
    /// <summary>Default: <see cref="RuleSet.Penalty"/>.</summary>
    public RuleSet Rules { get; init; }

    /// <summary>The share by which a meter may miss its call. Default: 0.05. From 0 to 1.</summary>
    public double Tolerance { get; init; } = 0.05;

    /// <summary>Per MWh. Default: 200, or the price cap under damages or edition 2.</summary>
    public double PenaltyPrice { get; init; } = 200;

    /// <summary>Under damages: for how many days a statement waits for its readings. Default: 10.</summary>
    public int MeterDays { get; init; } = 10;

    internal bool HasDamages => Rules == RuleSet.Damages;

    /// <summary>These rules as the default of a market with that price cap.</summary>
    public SettlementRules AsDefault(int? edition, double priceCap) =>
        HasDamages || edition > 1 ? this with { PenaltyPrice = priceCap } : this;

    public PeriodPayment Settle(CalledPeriod period, double meteredMw, int periodMinutes)
    {
        var called = (decimal)period.CalledMw - (decimal)period.BaselineMw;
        var metered = (decimal)meteredMw - (decimal)period.BaselineMw;
        var delivered = Math.Clamp(metered, Math.Min(0, called), Math.Max(0, called));
        var capacity = period.Awards.Sum(one => ((decimal)one.Mw - (decimal)one.MissingMw) * (decimal)one.Price);
        var miss = Math.Abs(metered - called) + (HasDamages ? 0 : (decimal)period.WithheldMw);
        var fined = period.CanBeFined ? Math.Max(0, miss - ToleranceMw(period)) : 0;
        var damages = OverPeriod((decimal)period.DamagesPerHour);
        return new PeriodPayment(
            OverPeriod(capacity * (decimal)period.Performance),
            OverPeriod(period.Forced.PayPerHour(Math.Abs(delivered), (decimal)period.DeploymentPrice)),
            OverPeriod(fined * (decimal)PenaltyPrice) + damages,
            damages
        );

        decimal OverPeriod(decimal perHour) =>
            Math.Round(perHour * periodMinutes / 60, 2, MidpointRounding.AwayFromZero);
    }

    /// <summary>
    /// A share of the larger award, where contingency reserve counts as up. Under damages the called power counts too,
    /// since a meter errs by a share of all that it measures. It counts twice where there is no award to cheat on.
    /// </summary>
    public decimal ToleranceMw(CalledPeriod period)
    {
        var awardMw = Math.Max(SumMw(isDown: false), SumMw(isDown: true));
        var calledMw = HasDamages ? Math.Abs((decimal)period.CalledMw) : 0;
        return (decimal)Tolerance * (awardMw > 0 ? Math.Max(awardMw, calledMw) : 2 * calledMw);

        decimal SumMw(bool isDown) => period.Awards.Where(one => one.IsDown == isDown).Sum(one => (decimal)one.Mw);
    }
}
