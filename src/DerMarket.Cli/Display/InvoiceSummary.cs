using DerMarket.Operator.Settlement;
using Spectre.Console;

namespace DerMarket.Cli.Display;

internal static class InvoiceSummary
{
    private static readonly string[] Header =
    [
        "Day",
        "Statement",
        "Capacity MW·h",
        "Up MWh",
        "Down MWh",
        "Capacity",
        "Deployment",
        "Penalty",
        "By hand",
        "Payment",
    ];

    public static void Print(Invoice invoice)
    {
        var console = ConsoleSummary.Open();
        var currency = invoice.Currency is null ? "" : $", in {invoice.Currency}";
        console.WriteLine($"{invoice.VppId}, {invoice.Month}{currency}");
        var days = invoice.Days.Select(day =>
            Row($"{day.Date:O}", $"{day.Statement}, {Status(day.IsProvisional)}", day.Mwh, day.Amounts)
        );
        console.Write(
            ConsoleSummary.Table(
                Header,
                [.. days, Row("Total", Status(invoice.IsProvisional), invoice.Mwh, invoice.Amounts)]
            )
        );
    }

    private static string Status(bool isProvisional) => isProvisional ? "provisional" : "final";

    private static string[] Row(string day, string statement, Energies mwh, Amounts sums) =>
        [
            day,
            statement,
            .. new[] { mwh.Capacity, mwh.Up, mwh.Down }.Select(one => $"{one:N3}"),
            .. new[] { sums.Capacity, sums.Deployment, sums.Penalty, sums.Adjustment, sums.Payment }.Select(one =>
                $"{one:N2}"
            ),
        ];
}
