using DerMarket.Core;
using DerMarket.Grid.Live;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Live;
using DerMarket.Reports;
using static DerMarket.Reports.DisplayFormat;

namespace DerMarket.Cli.Display;

/// <summary>The tables of <c>dermarket demo</c>.</summary>
internal static class DemoSummary
{
    public static void PrintAwards(ClearingResult result) =>
        Print(
            ["VPP", "Peak up, MW", "Peak down, MW"],
            result.Vpps.Select(vpp => (string[])[vpp.Id, Quantity(vpp.AllUpMw().Max()), Quantity(vpp.DownMw.Max())])
        );

    /// <summary>The dispatches around a trip, and what followed from it.</summary>
    public static void PrintTrip(DeliveredDay delivered, LiveLog live, DateTimeOffset tripAt)
    {
        var (system, status) = (delivered.Day.Dispatcher.System, delivered.Status.Live!);
        var shown = live.Dispatches.Where(one =>
            (one.At - tripAt).TotalMinutes is > -5 and < 30
            || (one.At > tripAt && Local(one.At) is { Minute: 0, Hour: < 19 })
        );
        Print(["Time", "Net load, MW", "Units running", "From VPPs, MW", "Shed, MW"], shown.Select(Row));

        var starts =
            from start in status.Starts
            where start.OrderedAt == tripAt
            select $"unit {start.Row} for {Local(start.ReadyAt):HH:mm}";
        var started = string.Join(", ", starts.DefaultIfEmpty("no unit"));
        Console.WriteLine($"   The dispatch at {Local(tripAt):HH:mm} starts {started}.");
        foreach (var plan in live.Replans)
        {
            Console.WriteLine($"   Re-plan {plan.Number} also commits {string.Join(", ", Added(plan))}.");
        }

        var shedMwh = Quantity(delivered.Mwh(EmergencyKind.Shedding));
        Console.WriteLine($"   The day had {status.Dispatches} dispatches, and shed {shedMwh} MWh.");

        IEnumerable<string> Added(Replan plan) =>
            from unit in plan.Generators.Zip(delivered.Day.Result.Generators)
            let first = Series.Of(system.Horizon.Periods, t => unit.First.On![t] && !unit.Second.On![t]).IndexOf(true)
            where first >= 0
            select $"unit {unit.First.Row} from {DayClock.Of(delivered.Day.Result).Starts[first]}";

        DateTimeOffset Local(DateTimeOffset instant) => TimeZoneInfo.ConvertTime(instant, system.Day.Market.Zone);

        string[] Row(LiveDispatch one)
        {
            var (t, dispatch) = (delivered.Day.Times.PeriodAt(one.At), one.Outcome.Dispatch);
            return
            [
                $"{Local(one.At):HH:mm}",
                Quantity(delivered.NetLoadMw(one.Outcome.ActualsMw)),
                string.Join(
                    ' ',
                    system.Units.Where(unit => dispatch.InjectionMw(unit) > 0).Select(unit => unit.Unit.Row)
                ),
                Quantity(system.Vpps.Sum(vpp => vpp.BaselineMw[t] - dispatch.ConsumptionMw(vpp))),
                Quantity(dispatch.UnservedMw),
            ];
        }
    }

    public static void PrintMoney(DeliveredDay delivered) =>
        Print(
            ["VPP", "Capacity", "Deployment", "Penalty", "Payment"],
            from vpp in delivered.Vpps
            let sums = vpp.Amounts
            select (string[])
                [vpp.VppId, Money(sums.Capacity), Money(sums.Deployment), Money(sums.Penalty), Money(sums.Payment)]
        );

    private static void Print(string[] header, IEnumerable<string[]> rows)
    {
        foreach (var cells in rows.Prepend(header))
        {
            var numbers = cells.Zip(header, (cell, name) => cell.PadLeft(Math.Max(name.Length, 9) + 3)).Skip(1);
            Console.WriteLine($"   {cells[0], -10}{string.Concat(numbers)}");
        }
    }
}
