using DerMarket.Agent;
using DerMarket.Agent.Sessions;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Operation;
using DerMarket.Fleets.Stores;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;

namespace DerMarket.Hosting.Replay;

/// <summary>What a replay knows of a VPP's day that its result does not.</summary>
/// <param name="Before">How the day before has left its fleet.</param>
/// <param name="Sessions">Those that really came. Null if they are not known, so that they come as expected.</param>
internal sealed record RealFleet(MidnightState? Before = null, ChargingSession[]? Sessions = null);

/// <summary>
/// One VPP of a replay. Its agent is played where its fleet does more than its published set tells: with losses, with
/// levels from the day before, or with real sessions.
/// </summary>
internal sealed class ReplayedVpp
{
    private readonly PublishedVpp _published;
    private readonly RealFleet _real;
    private readonly BadInputException _otherFleet;

    /// <summary>Null if the case does not have the DERs that the result was cleared with.</summary>
    private readonly Lazy<CausalDisaggregator?> _plan;

    /// <exception cref="BadInputException">It needs its fleet, and the case has another.</exception>
    public ReplayedVpp(
        PublishedVpp published,
        bool isFirm,
        Fleet fleet,
        RealFleet real,
        string resultPath,
        ICollection<string> notes
    )
    {
        _published = published;
        _real = real;
        _otherFleet = new(resultPath, null, $"{published.Id} was cleared with other DERs than the case's ders.csv has");
        var usesFleet = published.Set?.Stores is null && !isFirm && IsClearedWith(fleet);
        if (!usesFleet && published.Set?.Stores is null)
        {
            notes.Add(
                published.Set is null
                    ? throw _otherFleet
                    : $"{published.Id} has no stores in the result or the case, "
                        + "so it is operated on its virtual battery."
            );
        }

        var stores = usesFleet ? new FleetStores(fleet).Stores : null;
        var set = OperatedSets.Choose(
            published.BaselineMw,
            published.UpMw.Plus(published.DownMw),
            published.Set,
            stores,
            fleet.Horizon
        );
        _plan = new(() => PlanOn(set, fleet));

        var hasSessions = real.Sessions is [_, ..] || (real.Sessions is [] && fleet.Options.Sessions is not null);
        var mayDiffer =
            real.Before is not null || set.Stores.Any(store => store.IsCarriedOver || store.LossMw is not null);
        IsPlayed = hasSessions || (mayDiffer && fleet.Options.Sessions is null && _plan.Value is not null);
        var opened = IsPlayed ? Plan.Set : set;
        Set = !isFirm || opened.MayReplace(set) ? opened : set;
        ReplacedSet = isFirm && Set != set ? set : null;
        if (!hasSessions && fleet.Options.Sessions is not null)
        {
            notes.Add(
                $"{published.Id} offers from past sessions. Without --sessions, its cars come just as it expected."
            );
        }
    }

    /// <summary>The set whose range it owes.</summary>
    public StoreSet Set { get; }

    /// <summary>The published set, if its opening has taken that one's place.</summary>
    public StoreSet? ReplacedSet { get; }

    public bool IsPlayed { get; }

    private CausalDisaggregator Plan => _plan.Value ?? throw _otherFleet;

    /// <summary>Its agent at the start of a day. Null if it is not played.</summary>
    public ReplayedAgent? NewAgent()
    {
        if (!IsPlayed)
        {
            return null;
        }

        var fleet = new OperatedFleet(Plan, _real.Before?.SessionsMwh);
        var sessions = (_real.Sessions ?? []).Select(SessionMapping.ToSession);
        var (start, end) = (Plan.Fleet.LocalDay.Start, Plan.Fleet.LocalDay.End);
        foreach (var session in sessions.Where(one => one.Overlaps(start, end)))
        {
            fleet.Join(session);
        }

        return new ReplayedAgent(fleet);
    }

    /// <summary>How its agent turns a day's calls, by period, into each period's mean setpoints.</summary>
    /// <exception cref="BadInputException">
    /// The case does not have the DERs that the result was cleared with.
    /// </exception>
    public DerSchedule[] Setpoints(CallShare[][] calls) =>
        NewAgent()?.Schedules(calls)
        ?? (
            Plan.Disaggregate(calls) is var result && result.ShortfallMw.MaxAbs() == 0
                ? SetpointService.Schedules(result)
                : throw _otherFleet
        );

    private static bool AreAlike(Store[] some, Store[] others, double toleranceMw) =>
        some.Length == others.Length
        && some.Zip(others)
            .All(pair =>
                pair.First.GainMw.Minus(pair.Second.GainMw).MaxAbs() <= toleranceMw
                && pair.First.OffsetMw.Minus(pair.Second.OffsetMw).MaxAbs() <= toleranceMw
            );

    /// <summary>The result may come from a daemon that carries levels, or from an earlier release.</summary>
    private CausalDisaggregator? PlanOn(StoreSet set, Fleet fleet)
    {
        FleetOptions[] candidates =
        [
            fleet.Options with
            {
                CarriesLevels = fleet.Options.CarriesLevels || set.Stores.Any(store => store.IsCarriedOver),
            },
            fleet.Options with
            {
                Model = FleetModel.Version2,
            },
        ];
        var toleranceMw = 10 * DisaggregationResult.ToleranceMw(fleet);
        var stores = candidates
            .Select(options => new FleetStores(options == fleet.Options ? fleet : fleet.With(options)))
            .FirstOrDefault(own =>
                IsClearedWith(own.Fleet)
                && (set.Stores is [] || set.Placement.Scale == 0 || AreAlike(own.Stores, set.Stores, toleranceMw))
            );
        if (stores is null)
        {
            return null;
        }

        var opening = (_real.Before ?? MidnightState.None).For(stores.Fleet, measured: []);
        var plan = new CausalDisaggregator(stores, set.Placement, CancellationToken.None);
        return plan.OpenedAt(opening.Ders, CancellationToken.None);
    }

    private bool IsClearedWith(Fleet fleet) =>
        fleet.BaselineMw.Minus(_published.BaselineMw).MaxAbs() <= 10 * DisaggregationResult.ToleranceMw(fleet)
        && (fleet.RangeMw.Max() > 0 || _published.UpMw.Plus(_published.DownMw).Max() == 0);
}
