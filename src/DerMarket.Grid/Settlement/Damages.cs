using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Settlement;

/// <summary>A dispatch, with the state that holds the ranges on which it was made.</summary>
internal sealed record RangedDispatch(SystemState State, PeriodDispatch Dispatch);

/// <summary>
/// What it costs that VPPs give less than they owe: the dispatch on the given ranges, less the one on the owed ranges.
/// <code>
/// damages = its own pay, given less owed
///         + its share of what all the others cost, given less owed, with the value of their stored energy
///         + the fuel that was scheduled for power which it does not draw
///         − the fuel that a true baseline would have scheduled for power which it must draw
/// </code>
/// VPPs that withhold the same way share by what each withholds. Nobody pays more than the fine for a silent miss.
/// </summary>
internal sealed class Damages(
    PowerSystem system,
    PeriodAwards awards,
    Estimate actuals,
    RangedDispatch given,
    RangedDispatch owed
)
{
    /// <param name="calls">By VPP, each with its review.</param>
    /// <param name="liable">The places of the VPPs that withhold power from this dispatch.</param>
    /// <returns>The same calls, with the damages in their reviews.</returns>
    public VppCall[] AddTo(VppCall[] calls, int[] liable)
    {
        var vpps = Array.ConvertAll(liable, v => system.Vpps[v]);
        var othersCost = CostWithout(vpps, given) - CostWithout(vpps, owed) + system.Vpps.Except(vpps).Sum(UsedUpValue);
        var netSign = Math.Sign(vpps.Sum(ExcessMw));
        var sharedMw = vpps.Sum(vpp => Math.Max(0, netSign * ExcessMw(vpp)));
        return Series.Of(calls.Length, v => liable.Contains(v) ? Charged(system.Vpps[v], calls[v]) : calls[v]);

        VppCall Charged(VppProvider vpp, VppCall call)
        {
            var review = call.Review!;
            var share = sharedMw > 0 ? Math.Max(0, netSign * ExcessMw(vpp)) / sharedMw : 0;
            var owedMw = awards.ForcedMw(vpp, owed.State);
            var ownPay =
                Pay(vpp, given, review) - Pay(vpp, owed, review with { ForcedMw = owedMw, OwedForcedMw = owedMw });
            var undrawnMw = Math.Clamp(review.OwedForcedMw - review.ForcedMw, -call.WithheldMw, call.WithheldMw);
            var cost = ownPay + (share * othersCost) + (undrawnMw * MarginalFuelPrice());
            var finePerHour = system.Day.Market.Settlement.PenaltyPrice * call.WithheldMw;
            return call with { Review = review with { DamagesPerHour = Math.Clamp(cost, 0, finePerHour) } };
        }
    }

    /// <summary>What it draws beyond the call that was wanted.</summary>
    private double ExcessMw(VppProvider vpp) => given.Dispatch.ConsumptionMw(vpp) - owed.Dispatch.ConsumptionMw(vpp);

    private double CostWithout(VppProvider[] liable, RangedDispatch one)
    {
        var ledger = new DayLedger(system);
        ledger.Book(awards, one.State, one.Dispatch, hours: 1);
        return ledger.Cost() - liable.Sum(vpp => ledger.Payment(vpp, Product.Up) + ledger.Payment(vpp, Product.Down));
    }

    /// <summary>What it is worth to later periods that a VPP's stores have had to step in.</summary>
    private double UsedUpValue(VppProvider vpp)
    {
        var values = awards.EnergyValuesOf(vpp, owed.State, system.ErrorMw(awards.Period, actuals));
        var (fromMw, toMw) = (owed.Dispatch.InjectionMw(vpp), given.Dispatch.InjectionMw(vpp));
        return Math.Sign(toMw - fromMw) * values.CostPerHour(Math.Min(fromMw, toMw), Math.Max(fromMw, toMw));
    }

    private double Pay(VppProvider vpp, RangedDispatch one, RangeReview review)
    {
        var (direction, mw) = one.Dispatch.DeploymentOf(vpp, awards);
        var bid = vpp.PricesIn(awards.Period);
        var forced = review.Forced(direction, bid.AtMost(vpp.Vpp.UsualPrices()));
        return (double)forced.PayPerHour((decimal)mw, (decimal)bid.Deployment[direction]);
    }

    /// <summary>The price of the dearest MWh in the schedule.</summary>
    private double MarginalFuelPrice() =>
        system
            .Units.Select(unit =>
            {
                var terms = unit.In(awards.Period);
                return terms.Fuel.PriceBelow(awards.ScheduledMw(unit) - terms.MinMw - system.ToleranceMw);
            })
            .Append(0)
            .Max();
}
