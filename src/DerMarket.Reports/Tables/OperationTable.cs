using DerMarket.Grid.Live;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Infrastructure;

namespace DerMarket.Reports.Tables;

/// <summary>operation.csv: what every unit gave and every VPP drew, and where reserve did not suffice.</summary>
internal static class OperationTable
{
    public static void Write(TextWriter text, PowerSystem system, IEnumerable<OperatedDay> days) =>
        Write(text, system, days.Select(day => (day.Actuals.Name, day.Log.AsEnumerable())));

    public static void Write(
        TextWriter text,
        PowerSystem system,
        IEnumerable<(string Name, IEnumerable<PeriodDispatch> Log)> days
    )
    {
        using var csv = new CsvRowWriter(text, "day", "period", "type", "id", "mw");
        foreach (var day in days)
        {
            foreach (var (t, dispatch) in day.Log.Index())
            {
                foreach (var (type, id, mw) in Rows(system, dispatch))
                {
                    csv.Text(day.Name).Numbers(t + 1).Text(type).Text(id).Numbers(mw).EndRow();
                }
            }
        }
    }

    /// <summary>dispatches.csv: the same rows for each dispatch of a live day.</summary>
    public static void WriteDispatches(TextWriter text, PowerSystem system, IEnumerable<LiveDispatch> dispatches)
    {
        using var csv = new CsvRowWriter(text, "time", "type", "id", "mw");
        foreach (var (at, outcome) in dispatches)
        {
            var time = DisplayFormat.Instant(at, system.Day.Market.Zone);
            foreach (var (type, id, mw) in Rows(system, outcome.Dispatch))
            {
                csv.Text(time).Text(type).Text(id).Numbers(mw).EndRow();
            }
        }
    }

    private static IEnumerable<(string Type, string Id, double Mw)> Rows(PowerSystem system, PeriodDispatch dispatch) =>
        [
            .. system.Units.Select(unit => ("unit", $"{unit.Unit.Row}", dispatch.InjectionMw(unit))),
            .. system.Vpps.Select(vpp => ("vpp", vpp.Vpp.Id, dispatch.ConsumptionMw(vpp))),
            .. dispatch.Emergencies.Select(action =>
                (DisplayFormat.Word(action.Kind), $"{system.Day.Network.Buses[action.Bus].Number}", action.Mw)
            ),
        ];
}
