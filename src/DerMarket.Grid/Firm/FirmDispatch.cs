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
/// energy is worth. Then each placement of the sets is swept. The cheapest of them all is kept, without
/// any VPP that makes it dearer.
/// </summary>
internal sealed class FirmDispatch
{
    /// <summary>
    /// Sweeps cannot be told apart by less than this share of the cost of reserve. The VPPs win such a tie.
    /// </summary>
    private const double Resolution = 1e-3;

    /// <summary>The most sweeps that look for VPPs which make the day dearer.</summary>
    private const int MaxTrials = 6;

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
        var swept = ParallelRunner.Of(candidates.Length, c => SweepWithValues(candidates[c]));
        var best = WithoutLossMakers(swept.MinBy(day => CostWithLack(day.Result))!, SweepWithValues).Result;
        var lossToVpps = CostWithLack(best) - CostWithLack(withoutVpps);
        best = lossToVpps > Resolution * withoutVpps.Cost.GrossReserve ? withoutVpps : best;

        // A plan that leaves more uncovered is cheaper for that, so its total says nothing of what the VPPs save.
        var isComparable = Math.Abs(LackCost(best) - LackCost(withoutVpps)) <= Resolution * best.Cost.GrossReserve;
        return best with { Cost = best.Cost with { TotalWithoutVpps = isComparable ? withoutVpps.Cost.Total : null } };

        SweptDay SweepWithValues(SetPlacement[] placed) =>
            placed.Zip(_vpps).All(IsAtBaseline)
                ? new SweptDay(placed, withoutVpps, new double[placed.Length])
                : Solve(placed, own => TermsAfter(withoutVpps, own, new EnergyValuation(own, errors, costs)));
    }

    /// <summary>One sweep only, in which stored energy has no value.</summary>
    public ClearingResult SolveInHaste(SetPlacement[] placements) => Solve(placements, TermsByBidsAlone).Result;

    private static bool IsAtBaseline((SetPlacement Placement, VppOfferHistory Vpp) own) =>
        own.Placement.Scale == 0 && own.Placement.TranslationMw.SequenceEqual(own.Vpp.BaselineMw);

    private SweptDay Solve(SetPlacement[] placements, Func<PowerSystem, SweptVpp[]> termsOf)
    {
        double[] surpluses = [];
        var result = PrequalifiedLimits.Keep(_vpps, placements, placed =>
        {
            var outcome = Sweep(placed, termsOf).Outcome;
            surpluses = outcome.Surpluses();
            return outcome.ToResult(SetsAt(placed));
        });
        return new SweptDay(placements, result, surpluses);
    }

    /// <summary>
    /// What a fleet's stores force can cost more than it saves. Each VPP whose surplus allows that is tried at its
    /// baseline, the worst first. Beyond the first few they are tried together.
    /// </summary>
    private SweptDay WithoutLossMakers(SweptDay best, Func<SetPlacement[], SweptDay> sweep)
    {
        List<int> tried = [];
        for (var trial = 1; trial <= MaxTrials; trial++)
        {
            var tie = Resolution * best.Result.Cost.GrossReserve;
            var suspects = Enumerable
                .Range(0, _vpps.Length)
                .Except(tried)
                .Where(v => best.Surpluses[v] < 0)
                .OrderBy(v => best.Surpluses[v])
                .ToArray();
            if (-suspects.Sum(v => best.Surpluses[v]) <= tie)
            {
                break;
            }

            var held = trial < MaxTrials ? suspects[..1] : suspects;
            var without = sweep(
                Series.Of(_vpps.Length, v =>
                    held.Contains(v) ? SetPlacement.At(_vpps[v].BaselineMw) : best.Placements[v]
                )
            );
            best = CostWithLack(without.Result) < CostWithLack(best.Result) ? without : best;
            tried.AddRange(held);
        }

        return best;
    }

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

    /// <param name="Surpluses">See <see cref="SweepOutcome.Surpluses"/>.</param>
    private sealed record SweptDay(SetPlacement[] Placements, ClearingResult Result, double[] Surpluses);
}
