using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Operator.Deliveries;
using static DerMarket.Reports.DisplayFormat;

namespace DerMarket.Cli.Display;

/// <summary>The tables of <c>dermarket demo</c>.</summary>
internal static class DemoSummary
{
    public static void PrintAwards(ClearingResult result) =>
        Print(
            ["VPP", "Peak up, MW", "Peak down, MW"],
            result.Vpps.Select(vpp => (string[])[vpp.Id, Quantity(vpp.UpMw.Max()), Quantity(vpp.DownMw.Max())])
        );

    public static void PrintPeriods(DeliveredDay delivered)
    {
        var times = Times(delivered.Day.Result);
        Print(
            ["Time", "Net load error, MW", "From units, MW", "From VPPs, MW", "Shed, MW"],
            delivered.Log.Periods.Select(
                (period, t) =>
                    (string[])
                        [
                            times[t],
                            Quantity(delivered.NetLoadMw(period.ActualsMw) - delivered.ForecastNetLoadMw(t)),
                            Quantity(
                                delivered
                                    .Day.Result.Generators.Zip(period.Dispatch.InjectionsMw, (unit, mw) =>
                                        mw - unit.ScheduleMw[t]
                                    )
                                    .Sum()
                            ),
                            Quantity(
                                delivered
                                    .Day.Result.Vpps.Zip(period.Vpps, (vpp, call) => vpp.BaselineMw[t] - call.PowerMw)
                                    .Sum()
                            ),
                            Quantity(period.Dispatch.TotalMw(EmergencyKind.Shedding)),
                        ]
            )
        );
    }

    public static void PrintMoney(DeliveredDay delivered) =>
        Print(
            ["VPP", "Capacity", "Deployment", "Penalty", "Payment"],
            delivered.Day.Result.Vpps.Zip(delivered.Rows, (vpp, rows) =>
                (string[])[vpp.Id, .. DeliveredDay.Sums(rows).Select(Money)]
            )
        );

    private static void Print(string[] header, IEnumerable<string[]> rows)
    {
        foreach (var cells in rows.Prepend(header))
        {
            var numbers = cells.Zip(header, (cell, name) => cell.PadLeft(Math.Max(name.Length, 9) + 3)).Skip(1);
            Console.WriteLine($"   {cells[0], -6}{string.Concat(numbers)}");
        }
    }
}
