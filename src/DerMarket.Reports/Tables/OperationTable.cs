using DerMarket.Grid.Operation;
using DerMarket.Infrastructure;

namespace DerMarket.Reports.Tables;

/// <summary>operation.csv: what every unit gave and every VPP drew, and where reserve did not suffice.</summary>
internal static class OperationTable
{
    public static void Write(TextWriter text, RealTimeGridModel model, IEnumerable<OperatedDay> days) =>
        Write(text, model, days.Select(day => (day.Actuals.Name, day.Log.AsEnumerable())));

    public static void Write(
        TextWriter text,
        RealTimeGridModel model,
        IEnumerable<(string Name, IEnumerable<PeriodDispatch> Log)> days
    )
    {
        using var csv = new CsvRowWriter(text, "day", "period", "type", "id", "mw");
        foreach (var day in days)
        {
            foreach (var (t, dispatch) in day.Log.Index())
            {
                foreach (var (type, id, mw) in Rows(model, dispatch))
                {
                    csv.Text(day.Name).Numbers(t + 1).Text(type).Text(id).Numbers(mw).EndRow();
                }
            }
        }
    }

    private static IEnumerable<(string Type, string Id, double Mw)> Rows(
        RealTimeGridModel model,
        PeriodDispatch dispatch
    ) =>
        [
            .. model.Units.Select((unit, i) => ("unit", $"{unit.Row}", dispatch.InjectionsMw[i])),
            .. model.Vpps.Select((vpp, v) => ("vpp", vpp.Vpp.Id, -dispatch.InjectionsMw[model.Units.Length + v])),
            .. dispatch.Emergencies.Select(action =>
                (DisplayFormat.Word(action.Kind), $"{model.Day.Network.Buses[action.Bus].Number}", action.Mw)
            ),
        ];
}
