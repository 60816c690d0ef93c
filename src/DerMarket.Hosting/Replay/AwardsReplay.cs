using DerMarket.Agent;
using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Stores;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Stores;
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
    private readonly Dictionary<string, Fleet> _fleets;
    private readonly PublishedAwards _published;
    private readonly PowerSystem _system;
    private readonly string _resultPath;
    private readonly Horizon _horizon;

    /// <exception cref="BadInputException">The result does not read, or is of another case.</exception>
    public AwardsReplay(Case day, string resultPath, ICollection<string> notes)
        : this(day, new ResultJsonReader(resultPath, day.Day).Read(), resultPath, notes) { }

    public AwardsReplay(Case day, ClearingResult result)
        : this(day, PublishedAwards.Of(result), "the result", []) { }

    private AwardsReplay(Case day, PublishedAwards published, string resultPath, ICollection<string> notes)
    {
        _resultPath = resultPath;
        _horizon = day.Day.Horizon;
        _published = published;
        _fleets = day.BuildFleets();
        _system = new PowerSystem(
            DayCommitment.Apply(day.Day, _published.Generators),
            Array.ConvertAll(_published.Vpps, vpp => new OperatedVpp(
                day.Day.Market.Vpps.Single(known => known.Id == vpp.Id),
                vpp.BaselineMw,
                SetOf(vpp, notes)
            ))
        );
    }

    /// <param name="real">By row of mpc.gen: how the units ended the day before. Default: as planned.</param>
    public OperatedAwards Operate(
        SampleDay[] actuals,
        CancellationToken cancellation,
        IReadOnlyDictionary<int, UnitState>? real = null
    ) => OperatedAwards.Replay(_system, DayAwards.Of(_system, _published), actuals, keepsLog: true, cancellation, real);

    /// <param name="measured">With a value for each dispatch.</param>
    public LiveAwardsReplay OperateLive(SampleDay[] measured, CancellationToken cancellation)
    {
        var awards = DayAwards.Of(_system, _published);
        var replay = new LiveReplay(new DeliveryDispatcher(_system, awards, _published.IsFirm));
        var days = new LiveReplayedDay[measured.Length];
        ParallelRunner.For(days.Length, d =>
        {
            days[d] = replay.Operate(measured[d], cancellation);
        });
        return new LiveAwardsReplay(new OperatedAwards(_system, awards, Array.ConvertAll(days, day => day.Day)), days);
    }

    /// <summary>How each VPP's agent turns a day's calls, by period, into each period's mean setpoints.</summary>
    /// <exception cref="BadInputException">
    /// The case does not have the DERs that the result was cleared with.
    /// </exception>
    public Func<CallShare[][], DerSchedule[]>[] SetpointRules(CancellationToken cancellation) =>
        [.. _published.Vpps.Zip(_system.Vpps, (vpp, operated) => SetpointRule(vpp, operated.Set, cancellation))];

    private StoreSet SetOf(PublishedVpp vpp, ICollection<string> notes)
    {
        var usesFleet = vpp.Set?.Stores is null && !_published.IsFirm && HasFleetOf(vpp);
        if (!usesFleet && vpp.Set?.Stores is null)
        {
            notes.Add(
                vpp.Set is null
                    ? throw OtherFleet(vpp)
                    : $"{vpp.Id} has no stores in the result or the case, so it is operated on its virtual battery."
            );
        }

        var stores = usesFleet ? new FleetStores(_fleets[vpp.Id]).Stores : null;
        return OperatedSets.Choose(vpp.BaselineMw, vpp.UpMw.Plus(vpp.DownMw), vpp.Set, stores, _horizon);
    }

    private Func<CallShare[][], DerSchedule[]> SetpointRule(
        PublishedVpp vpp,
        StoreSet set,
        CancellationToken cancellation
    )
    {
        var plan = new CausalDisaggregator(new FleetStores(_fleets[vpp.Id]), set.Placement, cancellation);
        return calls =>
            plan.Disaggregate(calls) is var result && result.ShortfallMw.MaxAbs() == 0
                ? SetpointService.Schedules(result)
                : throw OtherFleet(vpp);
    }

    private bool HasFleetOf(PublishedVpp vpp)
    {
        var fleet = _fleets[vpp.Id];
        var isSameBaseline =
            fleet.BaselineMw.Minus(vpp.BaselineMw).MaxAbs() <= 10 * DisaggregationResult.ToleranceMw(fleet);
        return isSameBaseline && (fleet.RangeMw.Max() > 0 || vpp.UpMw.Plus(vpp.DownMw).Max() == 0);
    }

    private BadInputException OtherFleet(PublishedVpp vpp) =>
        new(_resultPath, null, $"{vpp.Id} was cleared with other DERs than the case's ders.csv has");
}
