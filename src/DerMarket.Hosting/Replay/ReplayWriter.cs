using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core.Stores;
using DerMarket.Grid.Live;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Reports.Tables;

namespace DerMarket.Hosting.Replay;

/// <summary>Writes the files of operated days.</summary>
internal static class ReplayWriter
{
    /// <summary>replay.json comes last, so that whoever sees it also sees the rest.</summary>
    /// <param name="setpointRules">By VPP. Empty for no setpoints.</param>
    /// <param name="live">The same days, if they were replayed live.</param>
    public static void WriteReplay(
        this OutputFolder output,
        OperatedAwards operated,
        RealizedCost cost,
        Func<CallShare[][], DerSchedule[]>[] setpointRules,
        LiveReplayedDay[]? live = null
    )
    {
        foreach (var (v, (vpp, rule)) in operated.System.Vpps.Zip(setpointRules).Index())
        {
            var days = operated.Days.Select(
                (day, d) => (day.Actuals.Name, rule(live?[d].Calls[v] ?? CallShare.Whole(day.ConsumptionMw(vpp))))
            );
            output.Write(ResultWriter.SetpointsPath(vpp.Vpp.Id), text =>
                ResultWriter.WriteSetpoints(text, days, "day")
            );
        }

        if (live is [var only])
        {
            output.Write("dispatches.csv", text =>
                OperationTable.WriteDispatches(text, operated.System, only.Dispatches)
            );
        }

        output.Write("operation.csv", text => OperationTable.Write(text, operated.System, operated.Days));
        output.Write("replay.json", text => text.Write(ClearingResult.ToJson(cost)));
    }
}
