using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Hosting.Replay;

/// <summary>A result's awards, operated on days that really came. It plays the operator and every agent.</summary>
internal sealed class AwardsReplay
{
    private readonly PublishedAwards _published;
    private readonly DeliveryDispatcher _dispatcher;

    /// <param name="realOf">By VPP id.</param>
    /// <exception cref="BadInputException">The result does not read, or is of another case.</exception>
    public AwardsReplay(Case day, string resultPath, ICollection<string> notes, Func<string, RealFleet>? realOf = null)
        : this(day, new ResultJsonReader(resultPath, day.Day).Read(), resultPath, notes, realOf) { }

    public AwardsReplay(Case day, ClearingResult result, Func<string, RealFleet>? realOf = null)
        : this(day, PublishedAwards.Of(result), "the result", [], realOf) { }

    private AwardsReplay(
        Case day,
        PublishedAwards published,
        string resultPath,
        ICollection<string> notes,
        Func<string, RealFleet>? realOf
    )
    {
        var fleets = day.BuildFleets();
        _published = published;
        Vpps = Array.ConvertAll(published.Vpps, vpp => new ReplayedVpp(
            vpp,
            published.IsFirm,
            fleets[vpp.Id],
            realOf?.Invoke(vpp.Id) ?? new RealFleet(),
            resultPath,
            notes
        ));
        var system = new PowerSystem(
            DayCommitment.Apply(day.Day, published.Generators),
            [
                .. published.Vpps.Zip(Vpps, (vpp, own) =>
                    new OperatedVpp(day.Day.Market.VppOf(vpp.Id), vpp.BaselineMw, own.Set)
                    {
                        Published = own.ReplacedSet,
                    }
                ),
            ]
        );
        _dispatcher = new DeliveryDispatcher(system, DayAwards.Of(system, published), published.IsFirm);
    }

    public ReplayedVpp[] Vpps { get; }

    private PowerSystem System => _dispatcher.System;

    /// <summary>
    /// Whether each period must be called as the daemon would, where many days at once would be faster.
    /// </summary>
    private bool NeedsRanges =>
        Vpps.Any(vpp => vpp.IsPlayed)
        || System.Vpps.Any(vpp => vpp.Vpp.MaxMw is not null || System.Day.Market.Settlement.HasDamages);

    /// <param name="real">By row of mpc.gen: how the units ended the day before. Default: as planned.</param>
    public ReplayOutcome Operate(
        SampleDay[] actuals,
        CancellationToken cancellation,
        IReadOnlyDictionary<int, UnitState>? real = null
    )
    {
        if (NeedsRanges)
        {
            var start = System.InitialState(real);
            var (days, agents) = Play(
                actuals,
                (day, own) => ReplayedDay.Operate(_dispatcher, start, day, own),
                cancellation
            );
            return OutcomeOf(days, agents);
        }

        var operated = OperatedAwards.Replay(System, _dispatcher.Awards, actuals, keepsLog: true, cancellation, real);
        return OutcomeOf(
            Array.ConvertAll(operated.Days, day => ReplayedDay.Of(System, day)),
            Array.ConvertAll(actuals, _ => new PlayedDay?[Vpps.Length])
        );
    }

    /// <param name="measured">With a value for each dispatch.</param>
    public ReplayOutcome OperateLive(SampleDay[] measured, CancellationToken cancellation)
    {
        var replay = new LiveReplay(_dispatcher);
        var (days, agents) = Play(measured, (day, own) => replay.Operate(day, own, cancellation), cancellation);
        return OutcomeOf(Array.ConvertAll(days, day => day.Replayed), agents) with { Live = days };
    }

    private (T[] Days, PlayedDay?[][] Agents) Play<T>(
        SampleDay[] samples,
        Func<SampleDay, ReplayedAgent?[], T> operate,
        CancellationToken cancellation
    )
    {
        var (days, agents) = (new T[samples.Length], new PlayedDay?[samples.Length][]);
        ParallelRunner.For(days.Length, d =>
        {
            cancellation.ThrowIfCancellationRequested();
            var own = Array.ConvertAll(Vpps, vpp => vpp.NewAgent());
            days[d] = operate(samples[d], own);
            agents[d] = Array.ConvertAll(own, agent => agent?.Ended());
        });
        return (days, agents);
    }

    private ReplayOutcome OutcomeOf(ReplayedDay[] days, PlayedDay?[][] agents) =>
        new(
            new OperatedAwards(System, _dispatcher.Awards, Array.ConvertAll(days, day => day.Day)),
            _published,
            days,
            agents
        );
}
