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
        : this(day, PublishedAwards.Of(result, day.Day.Market), "the result", []) { }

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

    public OperatedAwards Operate(SampleDay[] actuals, CancellationToken cancellation) =>
        OperatedAwards.Replay(_system, DayAwards.Of(_system, _published), actuals, keepsLog: true, cancellation);

    /// <summary>How each VPP's agent turns a day's calls into setpoints.</summary>
    /// <exception cref="BadInputException">
    /// The case does not have the DERs that the result was cleared with.
    /// </exception>
    public Func<double[], DerSchedule[]>[] SetpointRules(CancellationToken cancellation) =>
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

    private Func<double[], DerSchedule[]> SetpointRule(PublishedVpp vpp, StoreSet set, CancellationToken cancellation)
    {
        var placement = new StorePlacement(set.Placement.TranslationMw, set.Placement.Scale);
        var disaggregate = SetpointService.DisaggregatorFor(_fleets[vpp.Id], placement, cancellation);
        return callsMw =>
            disaggregate(callsMw) is var result && result.ShortfallMw.MaxAbs() == 0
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
