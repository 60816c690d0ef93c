using DerMarket.Grid.Live;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;

namespace DerMarket.Hosting.Replay;

/// <summary>Days that were replayed live.</summary>
internal sealed record LiveAwardsReplay(OperatedAwards Operated, LiveReplayedDay[] Days)
{
    public RealizedCost Summarize() =>
        Operated.Summarize() with
        {
            RegulationMwh = Days.Sum(day => day.Day.Actuals.Probability * day.RegulationMwh),
        };
}
