using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Reports.Tables;

namespace DerMarket.Hosting.Replay;

/// <summary>Writes the files of operated days.</summary>
internal static class ReplayWriter
{
    /// <summary>replay.json comes last, so that whoever sees it also sees the rest.</summary>
    /// <param name="setpointRules">By VPP. Empty for no setpoints.</param>
    public static void WriteReplay(
        this OutputFolder output,
        OperatedAwards operated,
        RealizedCost cost,
        Func<double[], DerSchedule[]>[] setpointRules
    )
    {
        foreach (var (vpp, rule) in operated.System.Vpps.Zip(setpointRules))
        {
            var days = operated.Days.Select(day => (day.Actuals.Name, rule(day.ConsumptionMw(vpp))));
            output.Write(ResultWriter.SetpointsPath(vpp.Vpp.Id), text =>
                ResultWriter.WriteSetpoints(text, days, "day")
            );
        }

        output.Write("operation.csv", text => OperationTable.Write(text, operated.System, operated.Days));
        output.Write("replay.json", text => text.Write(ClearingResult.ToJson(cost)));
    }
}
