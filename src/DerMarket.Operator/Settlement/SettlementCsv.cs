using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure;

namespace DerMarket.Operator.Settlement;

/// <summary>The CSV files of settlement.</summary>
internal static class SettlementCsv
{
    private static readonly string[] MoneyColumns = ["capacity_payment", "deployment_payment", "penalty", "payment"];

    /// <summary>The numbers from which a row's amounts follow.</summary>
    private static readonly (string Name, Func<StatementRow, RowBasis, double?> Value)[] BasisColumns =
    [
        ("baseline_mw", (_, basis) => basis.BaselineMw),
        .. Enum.GetValues<Product>().Select(product => StatementRows.Word(product)).SelectMany(AwardColumns),
        ("deployment_price", (_, basis) => basis.DeploymentPrice),
        ("forced_mw", (_, basis) => basis.ForcedMw),
        ("owed_forced_mw", (_, basis) => basis.OwedForcedMw),
        ("forced_price", (_, basis) => basis.ForcedPrice),
        ("owed_least_mw", (_, basis) => basis.Owed?.LeastMw),
        ("owed_most_mw", (_, basis) => basis.Owed?.MostMw),
        ("reported_least_mw", (_, basis) => basis.Reported?.LeastMw),
        ("reported_most_mw", (_, basis) => basis.Reported?.MostMw),
        ("withheld_mw", (row, _) => row.WithheldMw),
        ("tolerance_mw", (_, basis) => basis.ToleranceMw),
        ("has_reading", (row, _) => row.HasReading ? 1 : 0),
        ("can_be_fined", (_, basis) => basis.CanBeFined ? 1 : 0),
    ];

    public static string[] Columns =>
        [
            "vpp",
            "period",
            "called_mw",
            "metered_mw",
            .. MoneyColumns,
            "start",
            .. BasisColumns.Select(column => column.Name),
            "performance",
            "damages",
            "adjustment",
            "reason",
        ];

    /// <summary>
    /// A row for each VPP and period. An adjustment is a row of period 0, so that the payments add up.
    /// </summary>
    public static void WriteDay(TextWriter text, IEnumerable<VppSettlement> vpps)
    {
        using var csv = new CsvRowWriter(text, Columns);
        foreach (var vpp in vpps)
        {
            foreach (var (row, period) in vpp.Rows.Zip(vpp.Periods))
            {
                csv.Period(vpp.VppId, row, period.Terms.Performance).EndRow();
            }

            foreach (var adjustment in vpp.Adjustments)
            {
                csv.Text(vpp.VppId).Numbers(0, 0, 0).Money(0, 0, 0, adjustment.Amount);
                csv.Text("").Numbers(new double?[BasisColumns.Length + 1]);
                csv.Money(0, adjustment.Amount).Text(adjustment.Reason).EndRow();
            }
        }
    }

    /// <summary>Writes the cells of <see cref="Columns"/>.</summary>
    public static CsvRowWriter Period(this CsvRowWriter csv, string vppId, StatementRow row, double performance) =>
        csv.Text(vppId)
            .Numbers(row.Period, row.CalledMw, row.MeteredMw)
            .Money(row.CapacityPayment, row.DeploymentPayment, row.Penalty, row.Payment)
            .Text($"{row.Basis!.StartsAt:yyyy-MM-ddTHH:mmzzz}")
            .Numbers([.. BasisColumns.Select(column => column.Value(row, row.Basis)), performance])
            .Money(row.Basis.Damages, 0)
            .Text("");

    /// <summary>One row for each VPP.</summary>
    public static void WriteSums(TextWriter text, IEnumerable<StatementIssued> statements)
    {
        using var csv = new CsvRowWriter(text, ["vpp", "days", "provisional_days", .. MoneyColumns, "adjustment"]);
        foreach (
            var own in statements.GroupBy(statement => statement.VppId).OrderBy(own => own.Key, StringComparer.Ordinal)
        )
        {
            csv.Text(own.Key)
                .Numbers(own.Count(), own.Count(statement => statement.IsProvisional))
                .Sums(Amounts.Sum(own.Select(Amounts.Of)))
                .EndRow();
        }
    }

    /// <summary>A row for each day, and after each invoice one whose date is "total".</summary>
    public static void WriteInvoices(TextWriter text, IEnumerable<Invoice> invoices)
    {
        using var csv = new CsvRowWriter(
            text,
            [
                "vpp",
                "date",
                "statement",
                "status",
                "currency",
                "capacity_mwh",
                "up_mwh",
                "down_mwh",
                .. MoneyColumns,
                "adjustment",
            ]
        );
        foreach (var invoice in invoices)
        {
            Array.ForEach(invoice.Days, day =>
                Write($"{day.Date:O}", day.Statement, day.IsProvisional, day.Mwh, day.Amounts)
            );
            Write("total", statement: null, invoice.IsProvisional, invoice.Mwh, invoice.Amounts);

            void Write(string date, int? statement, bool isProvisional, Energies mwh, Amounts amounts) =>
                csv.Text(invoice.VppId)
                    .Text(date)
                    .Numbers(statement)
                    .Text(isProvisional ? "provisional" : "final")
                    .Text(invoice.Currency ?? "")
                    .Numbers((double)mwh.Capacity, (double)mwh.Up, (double)mwh.Down)
                    .Sums(amounts)
                    .EndRow();
        }
    }

    private static CsvRowWriter Sums(this CsvRowWriter csv, Amounts sums) =>
        csv.Money(sums.Capacity, sums.Deployment, sums.Penalty, sums.Payment, sums.Adjustment);

    /// <summary>Where a re-plan has added to an award, the price is the mean.</summary>
    private static (string, Func<StatementRow, RowBasis, double?>)[] AwardColumns(string product)
    {
        return
        [
            ($"{product}_mw", (_, basis) => Of(basis).Sum(award => award.Mw)),
            ($"{product}_missing_mw", (_, basis) => Of(basis).Sum(award => award.MissingMw)),
            ($"{product}_price", (_, basis) => MeanPrice(Of(basis))),
        ];

        StatementAward[] Of(RowBasis basis) => Array.FindAll(basis.Awards, award => award.Product == product);

        static double? MeanPrice(StatementAward[] awards) =>
            awards switch
            {
                [] => null,
                [var only] => only.Price,
                _ => awards.Sum(award => award.Mw * award.Price) / awards.Sum(award => award.Mw),
            };
    }
}
