using DerMarket.Operator.Settlement;
using DerMarket.Reports.Tables;

namespace DerMarket.Operator.Deliveries;

/// <summary>A delivery's CSV files.</summary>
internal static class DeliveryCsvFiles
{
    public static IReadOnlyDictionary<string, Action<TextWriter, DeliveredDay>> ByFileName { get; } =
        new Dictionary<string, Action<TextWriter, DeliveredDay>>
        {
            ["operation.csv"] = WriteOperation,
            ["settlement.csv"] = (text, delivered) => SettlementCsv.WriteDay(text, delivered.Vpps),
        };

    private static void WriteOperation(TextWriter text, DeliveredDay delivered) =>
        OperationTable.Write(
            text,
            delivered.Day.Dispatcher.System,
            [(delivered.Saga.Name, delivered.Log.Periods.Select(period => period.Dispatch))]
        );
}
