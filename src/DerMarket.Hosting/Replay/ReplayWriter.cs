using DerMarket.Cases.Writing;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure;
using DerMarket.Operator.Deliveries;
using DerMarket.Reports.Tables;

namespace DerMarket.Hosting.Replay;

/// <summary>Writes the files of operated days.</summary>
internal static class ReplayWriter
{
    /// <summary>replay.json comes last, so that whoever sees it also sees the rest.</summary>
    /// <param name="withSetpoints">All VPPs, or none.</param>
    public static void WriteReplay(
        this OutputFolder output,
        ReplayOutcome replayed,
        RealizedCost cost,
        ReplayedVpp[] withSetpoints
    )
    {
        var system = replayed.Operated.System;
        foreach (var (v, vpp) in withSetpoints.Index())
        {
            var days = replayed.Days.Select(day => (day.Day.Actuals.Name, vpp.Setpoints(day.Calls[v])));
            output.Write(ResultWriter.SetpointsPath(system.Vpps[v].Vpp.Id), text =>
                ResultWriter.WriteSetpoints(text, days, "day")
            );
        }

        if (replayed.Live is [var only])
        {
            output.Write("dispatches.csv", text => OperationTable.WriteDispatches(text, system, only.Dispatches));
        }

        output.Write("operation.csv", text => OperationTable.Write(text, system, replayed.Operated.Days));
        output.Write("settlement.csv", text => WriteSettlement(text, replayed.Settle()));
        output.Write("replay.json", text => text.Write(ClearingResult.ToJson(cost)));
    }

    private static void WriteSettlement(TextWriter text, IEnumerable<SettledPeriod> rows)
    {
        using var csv = new CsvRowWriter(text, ["day", .. DeliveryCsvFiles.SettlementColumns]);
        foreach (var (day, vppId, period, call, meteredMw, paid) in rows)
        {
            csv.Text(day)
                .Text(vppId)
                .Numbers(period, call.PowerMw, meteredMw)
                .Money(paid.Capacity, paid.Deployment, paid.Penalty, paid.Total)
                .EndRow();
        }
    }
}
