using DerMarket.Cases.Writing;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure;
using DerMarket.Operator.Settlement;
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
        output.Write("settlement.csv", text => WriteSettlement(text, replayed.Settle(), system.Day.PeriodStarts()));
        output.Write("replay.json", text => text.Write(ResultJson.Write(cost)));
    }

    private static void WriteSettlement(TextWriter text, IEnumerable<SettledDay> days, DateTimeOffset[] starts)
    {
        using var csv = new CsvRowWriter(text, ["day", .. SettlementCsv.Columns]);
        foreach (var (day, vppId, periods) in days)
        {
            foreach (var row in StatementRows.Of(periods, starts))
            {
                csv.Text(day.Name).Period(vppId, row, periods[0].Terms.Performance).EndRow();
            }
        }
    }
}
