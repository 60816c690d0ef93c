using DerMarket.Core.Stores;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Tests.Settlement;

/// <summary>An agent that plays a strategy on one day, with a real fleet whose meter it cannot change.</summary>
/// <param name="claimed">The set that the operator holds it to.</param>
internal sealed class StrategicAgent(Strategy strategy, StoreSet real, StoreSet claimed) : IReplayedAgent
{
    private readonly double[] _realFills = real.InitialFills();
    private readonly double[] _claimedFills = claimed.InitialFills();
    private bool _hasMissed;

    public List<double> MeteredMw { get; } = [];

    private int Period => MeteredMw.Count;

    private double BaselineMw => real.Placement.TranslationMw[Period] + strategy.FalseBaselineMw;

    public PowerRange? Range()
    {
        var (owed, own) = (RangeOf(claimed, _claimedFills), RangeOf(real, _realFills));
        var isInWindow = Period >= strategy.Window.From && Period < strategy.Window.Until;
        return (isInWindow ? strategy.Report : RangeReport.Claimed) switch
        {
            RangeReport.Real => own,
            RangeReport.Narrowed => new PowerRange(Towards(owed, owed.LeastMw), Towards(owed, owed.MostMw)),
            RangeReport.ForcesUp => PowerRange.At(Towards(own, own.LeastMw)),
            RangeReport.ForcesDown => PowerRange.At(Towards(own, own.MostMw)),
            RangeReport.Silent => null,
            RangeReport.WithdrawsAfterMiss when _hasMissed => PowerRange.At(own.Nearest(BaselineMw)),
            _ => owed,
        };
    }

    public void Follow(CallShare[] calls)
    {
        var callMw = calls.Single().Mw;
        var drawnMw = RangeOf(real, _realFills).Nearest(BaselineMw + (strategy.Effort * (callMw - BaselineMw)));

        // A fleet that is held at its baseline runs as usual, whatever its stores would make of that.
        drawnMw = claimed.Placement.Scale == 0 ? real.Placement.TranslationMw[Period] : drawnMw;
        real.Advance(Period, _realFills, drawnMw);
        claimed.Advance(Period, _claimedFills, callMw);
        _hasMissed = Math.Abs(drawnMw - callMw) > 1e-9;
        MeteredMw.Add(drawnMw);
    }

    private double Towards(PowerRange range, double endMw) =>
        range.Nearest(BaselineMw) + (strategy.Share * (endMw - range.Nearest(BaselineMw)));

    private PowerRange RangeOf(StoreSet set, double[] fills) =>
        set.Range(Period, fills) is var (leastMw, mostMw) ? new(leastMw, Math.Max(leastMw, mostMw)) : default;
}
