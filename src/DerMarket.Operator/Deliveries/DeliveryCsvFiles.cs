using DerMarket.Contracts;
using DerMarket.Infrastructure;
using DerMarket.Reports.Tables;

namespace DerMarket.Operator.Deliveries;

/// <summary>A delivery's CSV files.</summary>
internal static class DeliveryCsvFiles
{
    public static IReadOnlyDictionary<string, Action<TextWriter, DeliveredDay>> ByFileName { get; } =
        new Dictionary<string, Action<TextWriter, DeliveredDay>>
        {
            ["operation.csv"] = WriteOperation,
            ["settlement.csv"] = WriteSettlement,
        };

    public static string[] SettlementColumns => ["vpp", "period", "called_mw", "metered_mw", .. MoneyColumns];

    private static string[] MoneyColumns => ["capacity_payment", "deployment_payment", "penalty", "payment"];

    /// <summary>One row for each VPP.</summary>
    public static void WriteSums(TextWriter text, IEnumerable<StatementIssued> statements)
    {
        using var csv = new CsvRowWriter(text, ["vpp", "days", "provisional_days", .. MoneyColumns]);
        foreach (
            var own in statements.GroupBy(statement => statement.VppId).OrderBy(own => own.Key, StringComparer.Ordinal)
        )
        {
            var rows = own.SelectMany(statement => statement.Rows).ToArray();
            csv.Text(own.Key)
                .Numbers(own.Count(), own.Count(statement => statement.IsProvisional))
                .Money(DeliveredDay.Sums(rows))
                .EndRow();
        }
    }

    private static void WriteOperation(TextWriter text, DeliveredDay delivered) =>
        OperationTable.Write(
            text,
            delivered.Day.Dispatcher.System,
            [(delivered.Saga.Name, delivered.Log.Periods.Select(period => period.Dispatch))]
        );

    private static void WriteSettlement(TextWriter text, DeliveredDay delivered)
    {
        using var csv = new CsvRowWriter(text, SettlementColumns);
        foreach (var (vpp, rows) in delivered.Day.Result.Vpps.Zip(delivered.Rows))
        {
            foreach (var row in rows)
            {
                csv.Text(vpp.Id)
                    .Numbers(row.Period, row.CalledMw, row.MeteredMw)
                    .Money(row.CapacityPayment, row.DeploymentPayment, row.Penalty, row.Payment)
                    .EndRow();
            }
        }
    }
}
