using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Grid.StoredEnergy;

namespace DerMarket.Grid.Firm;

/// <summary>
/// The final dispatch of a firm market. A first sweep, without the VPPs, shows what the units ask, and so what stored
/// energy is worth. Then each placement of the sets is swept. The cheapest of them all is kept.
/// </summary>
internal sealed class FirmDispatch
{
    /// <summary>
    /// Sweeps cannot be told apart by less than this share of the cost of reserve. The VPPs win such a tie.
    /// </summary>
    private const double Resolution = 1e-3;

    private readonly MarketDay _day;
    private readonly VppOfferHistory[] _vpps;
    private readonly ForecastPlan _plan;
    private readonly SampleDay[] _samples;
    private readonly CancellationToken _cancellation;

    /// <exception cref="InfeasibleException">No schedule balances the forecast.</exception>
    public FirmDispatch(MarketDay day, VppOfferHistory[] vpps, CancellationToken cancellation)
    {
        (_day, _vpps, _cancellation) = (day, vpps, cancellation);
        _plan = new ForecastPlan(day, vpps.Select(vpp => (vpp.Vpp, vpp.BaselineMw)), cancellation);
        _samples = DaySampler.ForSizing(day);
    }

    /// <param name="placements">Each a candidate, with a placement for every VPP.</param>
    public ClearingResult Solve(SetPlacement[][] placements)
    {
        var baselines = Array.ConvertAll(_vpps, vpp => SetPlacement.At(vpp.BaselineMw));
        var candidates = Array.FindAll(placements, placed => !placed.Zip(_vpps).All(IsAtBaseline));
        var (system, unitsAlone) = Sweep(baselines, TermsByBidsAlone, isPilot: candidates is not []);
        var withoutVpps = unitsAlone.ToResult(SetsAt(baselines));
        if (candidates is [])
        {
            return withoutVpps;
        }

        var errors = new ErrorChain(system, _samples);
        var costs = Array.ConvertAll(unitsAlone.Awards.Periods, awards => new BalancingCost(system, awards, errors));
        var results = new ClearingResult[candidates.Length];
        ParallelRunner.For(candidates.Length, c =>
        {
            results[c] = Solve(candidates[c], placed =>
                TermsAfter(withoutVpps, placed, new EnergyValuation(placed, errors, costs))
            );
        });
        var best = results.MinBy(CostWithLack)!;
        var lossToVpps = CostWithLack(best) - CostWithLack(withoutVpps);
        best = lossToVpps > Resolution * withoutVpps.Cost.GrossReserve ? withoutVpps : best;

        // A plan that leaves more uncovered is cheaper for that, so its total says nothing of what the VPPs save.
        var isComparable = Math.Abs(LackCost(best) - LackCost(withoutVpps)) <= Resolution * best.Cost.GrossReserve;
        return best with { Cost = best.Cost with { TotalWithoutVpps = isComparable ? withoutVpps.Cost.Total : null } };
    }

    /// <summary>One sweep only, in which stored energy has no value.</summary>
    public ClearingResult SolveInHaste(SetPlacement[] placements) => Solve(placements, TermsByBidsAlone);

    private static bool IsAtBaseline((SetPlacement Placement, VppOfferHistory Vpp) own) =>
        own.Placement.Scale == 0 && own.Placement.TranslationMw.SequenceEqual(own.Vpp.BaselineMw);

    private ClearingResult Solve(SetPlacement[] placements, Func<PowerSystem, SweptVpp[]> termsOf) =>
        PrequalifiedLimits.Keep(_vpps, placements, placed => Sweep(placed, termsOf).Outcome.ToResult(SetsAt(placed)));

    private SweptVpp[] TermsByBidsAlone(PowerSystem system) =>
        Array.ConvertAll(system.Vpps, vpp => new SweptVpp(vpp, _day.Market, values: null, mayWin: _ => true));

    /// <summary>
    /// A VPP keeps energy only for those periods in which it could underbid the units' contingency reserve.
    /// </summary>
    private SweptVpp[] TermsAfter(ClearingResult withoutVpps, PowerSystem system, EnergyValuation valuation) =>
        [.. system.Vpps.Zip(withoutVpps.Vpps, (vpp, atBaseline) =>
            {
                return new SweptVpp(vpp, _day.Market, valuation.Of(vpp), MayWin);

                bool MayWin(int t) =>
                    vpp.PricesIn(t).ContingencyCapacity < withoutVpps.UnitLoss?.MarginalPrice[t]
                    || atBaseline.NoAward?.Contingency?[t] == NoAwardReason.Line;
            })];

    private (PowerSystem System, SweepOutcome Outcome) Sweep(
        SetPlacement[] placements,
        Func<PowerSystem, SweptVpp[]> termsOf,
        bool isPilot = false
    )
    {
        var operated = _vpps
            .Zip(placements, SetsAt(placements))
            .Select(own => new OperatedVpp(
                own.First.Vpp,
                own.First.BaselineMw,
                own.Second.Scale == 0
                    ? StoreSet.At(own.Second.TranslationMw)
                    : StoreSet.Of(own.Third, _day.Horizon.PeriodHours)
            ));
        var system = new PowerSystem(_day, [.. operated]);
        var typical = SampleDay.Of(_day.Forecast, _day.Forecast.Scenarios);
        return (
            system,
            new ForwardSweep(system, _plan, termsOf(system), isPilot).Run(_samples, typical, _cancellation)
        );
    }

    private double CostWithLack(ClearingResult result) => result.Cost.Total + LackCost(result);

    private double LackCost(ClearingResult result) =>
        _day.Horizon.PeriodHours * ContingencyRules.Of(_day.Market)?.LackPrice * result.UnitLoss?.LackMw.Sum() ?? 0;

    /// <summary>
    /// Beside its stores, a VPP publishes its largest virtual battery, for readers that know no stores.
    /// </summary>
    private AggregateSet[] SetsAt(SetPlacement[] placements) =>
        [
            .. _vpps.Zip(placements, (vpp, placement) =>
                vpp.Offers is { Stores: { } stores } offers
                    ? vpp.BatteryAt(offers.Certified[0], _day.Horizon) with
                    {
                        Stores = stores,
                        StorePlacement = placement,
                    }
                    : vpp.BatteryAt(placement, _day.Horizon)
            ),
        ];
}
