using DerMarket.Core;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Negotiation;

/// <summary>
/// The paper's planning model: the day's own dispatch, with a virtual battery for each VPP. A large market plans by
/// the hour.
/// </summary>
internal sealed class VirtualBatteryPlanningModel : IPlanningModel
{
    private readonly CoarsePeriods _coarse;

    public VirtualBatteryPlanningModel(MarketDay day, IEnumerable<DispatchParticipant> participants)
    {
        _coarse = CoarsePeriods.For(day);
        Dispatch =
            _coarse.Step == 1
                ? new StochasticDispatch(day, participants)
                : _coarse.Dispatch(day, day.Forecast.Scenarios, participants);
    }

    public StochasticDispatch Dispatch { get; }

    public PlacementVariables AddPlacement(VppDispatchBlock vpp, CertifiedOffers offers)
    {
        var fine = offers.BaseSet;
        var shiftsMw = Series.Of(fine.Periods, _ => Dispatch.Model.AddFreeVariable());
        var scale = Dispatch.Model.AddVariable();
        var planned = fine with
        {
            Widths = fine.Widths.Means(_coarse.Step),
            PeriodHours = _coarse.Step * fine.PeriodHours,
        };
        Dispatch.Model.AddGenerator(
            new VirtualBatteryConstraints(Dispatch.Model, vpp, planned, _coarse.Means(shiftsMw), scale)
        );
        return new PlacementVariables(
            [.. shiftsMw, scale],
            Math.Max(1, 0.3 * fine.Widths.Dot(fine.Widths)),
            offers.RangeMw
        );
    }
}
