using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Firm;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Grid.Live;

/// <summary>
/// Commits the units and sweeps the awards again, for the periods from the next whole hour on, and from the present
/// state. No agent is asked. The VPPs keep their sets, and their awards can only grow.
/// </summary>
/// <param name="inForce">The day with its latest outages, under the plan in force.</param>
/// <param name="expected">The best estimate of the whole day, with its scenarios.</param>
/// <param name="published">The units as the result has them.</param>
internal sealed class Replanner(
    DeliveryDispatcher inForce,
    Forecast expected,
    GeneratorResult[] published,
    DateTimeOffset now
)
{
    /// <summary>The hour does not wait for a better commitment.</summary>
    private const double MaxCommitmentSeconds = 60;

    private readonly LiveDispatcher _dispatcher = new(inForce);

    /// <summary>The VPPs that are silent, or take no calls. The plan does not count on them.</summary>
    public string[] UncalledVpps { get; init; } = [];

    /// <summary>The re-plan in force, if there is one.</summary>
    public Replan? Earlier { get; init; }

    private PowerSystem System => inForce.System;

    private bool BuysContingency => ContingencyRules.Given(System.Day.Market) is not null;

    private int First => _dispatcher.Times.NextWholeHour(now);

    /// <exception cref="Core.Optimization.SolverException">No plan balances the rest of the day.</exception>
    public Replan Solve(LiveState live, int number, string reason, CancellationToken cancellation)
    {
        var start = Projected(live);
        var vpps = Series.Of(System.Vpps.Length, v => RestOf(System.Vpps[v], start.Fills[v]));
        Replan? plan = null;

        // The last set of VPPs that fits is the one that is served.
        var leftOut = InfeasibleVppFilter.FindInfeasible(vpps, served =>
        {
            plan = Planned(
                start,
                Array.ConvertAll(vpps, vpp => served.Contains(vpp) ? vpp : Without(vpp)),
                number,
                reason,
                cancellation
            );
        });
        return plan! with
        {
            Warnings =
            [
                .. plan.Warnings,
                .. leftOut.Select(id =>
                    $"The network cannot carry the baseline of {id}, so the re-plan leaves it out."
                ),
            ],
        };
    }

    private static OperatedVpp Without(OperatedVpp vpp)
    {
        var noMw = new double[vpp.BaselineMw.Length];
        return new OperatedVpp(vpp.Vpp, noMw, StoreSet.At(noMw));
    }

    private Replan Planned(
        LiveState start,
        OperatedVpp[] vpps,
        int number,
        string reason,
        CancellationToken cancellation
    )
    {
        var rest = Committed(RestOfDay(start), vpps, cancellation);
        var system = new PowerSystem(rest, vpps);
        var plan = new ForecastPlan(rest, vpps.Select(vpp => (vpp.Vpp, vpp.BaselineMw)), cancellation);
        SweptVpp[] terms = [.. System.Vpps.Zip(system.Vpps, (old, own) => TermsOf(old, own, rest.Market))];
        var outcome = new ForwardSweep(system, plan, terms).Run(DaySampler.ForSizing(rest), [], cancellation);
        var awards = outcome.Awards;
        return new Replan(
            number,
            now,
            reason,
            First + 1,
            [.. System.Units.Zip(system.Units, (old, own) => Merged(old, own, awards, rest.Commitment))],
            [.. System.Vpps.Zip(system.Vpps, (old, own) => Merged(old, own, outcome))]
        )
        {
            Warnings = [.. rest.Commitment?.Warnings ?? [], .. outcome.UnitLoss?.Warnings(First) ?? []],
        };
    }

    private static MarketDay Committed(MarketDay day, OperatedVpp[] vpps, CancellationToken cancellation)
    {
        if (!UnitCommitment.IsNeededBy(day))
        {
            return day;
        }

        var committed = Array.ConvertAll(vpps, vpp => CommittedVpp.Of(vpp.Vpp, vpp.BaselineMw, vpp.Set, day));
        return day with { Commitment = UnitCommitment.Solve(day, committed, mostSeconds: null, cancellation) };
    }

    /// <summary>The last dispatch stands until its period ends, and the plan in force until the first period.</summary>
    private LiveState Projected(LiveState live)
    {
        var running = live.Units.Where(unit => unit.Value.IsOn).ToDictionary();
        while (live.Period < First)
        {
            live = _dispatcher.Close(live).Next;
        }

        // A quick unit that is needed now is taken to run on.
        var unplanned = System.Units.Where(unit =>
            running.ContainsKey(unit.Unit.Row)
            && !live.Units[unit.Unit.Row].IsOn
            && !unit.In(Math.Max(0, _dispatcher.Times.PeriodAt(now))).IsOn
        );
        var kept = unplanned.Select(unit => KeyValuePair.Create(unit.Unit.Row, running[unit.Unit.Row]));
        return live with { Units = kept.UnionBy(live.Units, unit => unit.Key).ToDictionary() };
    }

    private OperatedVpp RestOf(VppProvider vpp, double[] fills) =>
        new(
            vpp.Vpp,
            vpp.BaselineMw[First..],
            UncalledVpps.Contains(vpp.Vpp.Id) ? StoreSet.At(vpp.BaselineMw[First..]) : vpp.Set.From(First, fills)
        )
        {
            GoesOnTomorrow = vpp.Operated.GoesOnTomorrow,
        };

    private MarketDay RestOfDay(LiveState start)
    {
        var (day, solver) = (System.Day, System.Day.Market.Solver);
        solver = solver with
        {
            Method = Method.Firm,
            CommitmentSeconds = Math.Min(solver.CommitmentSeconds ?? MaxCommitmentSeconds, MaxCommitmentSeconds),
        };
        var units = Array.ConvertAll(System.Units, unit => Continued(unit, start.Units[unit.Unit.Row]));
        return (
            day with
            {
                Market = day.Market with { Solver = solver },
                Network = day.Network with { Units = units },
                Forecast = expected,
            }
        ).From(First);
    }

    private ThermalUnit Continued(UnitProvider unit, UnitRun run) =>
        unit.Unit.Rules is not null && Array.Find(published, own => own.Row == unit.Unit.Row)?.On is { } on
            ? unit.Unit with
            {
                Rules = new ReplanRules(unit, run, on, _dispatcher.Times, now).Build(),
            }
            : unit.Unit;

    /// <summary>Its stored energy keeps the values that were published.</summary>
    private SweptVpp TermsOf(VppProvider old, VppProvider own, Market market)
    {
        var held = inForce.Awards.Periods[First..];
        return new SweptVpp(own, market, Array.ConvertAll(held, period => period.PolicyOf(old).Value), mayWin: _ =>
            true
        )
        {
            HeldMw = (t, product) => held[t][old, product],
        };
    }

    private GeneratorResult Merged(UnitProvider old, UnitProvider own, DayAwards awards, DayCommitment? commitment) =>
        new(
            old.Unit.Row,
            [
                .. inForce.Awards.Periods[..First].Select(period => period.ScheduledMw(old)),
                .. awards.Periods.Select(period => period.ScheduledMw(own)),
            ],
            Joined(old, awards.Mw(own, Product.Up), Product.Up),
            Joined(old, awards.Mw(own, Product.Down), Product.Down)
        )
        {
            ContingencyMw = BuysContingency
                ? Joined(old, awards.Mw(own, Product.Contingency), Product.Contingency)
                : null,
            On = commitment is null
                ? null
                : [.. Enumerable.Range(0, First).Select(t => old.In(t).IsOn), .. commitment.Units[old.Unit.Row].On],
            Initial = System.Day.Commitment?.Units[old.Unit.Row].Initial,
        };

    /// <summary>What is added keeps within the prequalified limit.</summary>
    private ReplannedVpp Merged(VppProvider old, VppProvider own, SweepOutcome outcome)
    {
        var awards = outcome.Awards;

        // The periods before the first may not have ended, and are settled by this plan too.
        var before = Array.Find(Earlier?.Vpps ?? [], vpp => vpp.Id == old.Vpp.Id)?.ForcedAwards;
        var rest = outcome.ForcedAwardsOf(own);
        return new ReplannedVpp(old.Vpp.Id, Grown(Product.Up), Grown(Product.Down))
        {
            ContingencyMw = BuysContingency ? Grown(Product.Contingency) : null,
            ForcedAwards = (before ?? rest) is null ? null : new(Forced(Product.Up), Forced(Product.Down)),
        };

        bool[] Forced(Product product) =>
            Series.Of(System.Horizon.Periods, t =>
                (t < First ? before?.Has(t, product) : rest?.Has(t - First, product)) == true
            );

        double[] Grown(Product product) =>
            [
                .. Joined(old, awards.Mw(own, product), product)
                    .Zip(inForce.Awards.Mw(old, product), (mw, heldMw) =>
                        Math.Max(heldMw, Math.Min(mw, old.Vpp.MaxMw ?? mw))
                    ),
            ];
    }

    private double[] Joined(Provider old, double[] restMw, Product product) =>
        [.. inForce.Awards.Mw(old, product)[..First], .. restMw];
}
