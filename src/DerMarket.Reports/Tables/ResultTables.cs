using System.Globalization;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure;

namespace DerMarket.Reports.Tables;

/// <summary>A cleared day's CSV files.</summary>
internal static class ResultTables
{
    public static IReadOnlyDictionary<string, Action<TextWriter>> ByFileName(
        ClearingResult result,
        IEnumerable<RoundReport> rounds
    ) =>
        new Dictionary<string, Action<TextWriter>>
        {
            ["awards.csv"] = text => WriteAwards(text, result),
            ["statements.csv"] = text => WriteStatements(text, result),
            ["prices.csv"] = text => WritePrices(text, result),
            ["lines.csv"] = text => WriteLines(text, result),
            ["loadings.csv"] = text => WriteLoadings(text, result),
            ["rounds.csv"] = text => WriteRounds(text, rounds),
        };

    private static void WriteAwards(TextWriter text, ClearingResult result)
    {
        string[] contingency = result.UnitLoss is null ? [] : ["contingency_mw"];
        using var csv = new CsvRowWriter(
            text,
            ["type", "id", "period", "scheduled_mw", "up_mw", "down_mw", .. contingency, .. NameColumn(result)]
        );
        var awards = result
            .Vpps.Select(vpp =>
                (Type: "vpp", vpp.Id, ScheduledMw: vpp.BaselineMw, vpp.UpMw, vpp.DownMw, vpp.ContingencyMw)
            )
            .Concat(
                result.Generators.Select(unit =>
                    ("generator", $"{unit.Row}", unit.ScheduleMw, unit.UpMw, unit.DownMw, unit.ContingencyMw)
                )
            );
        foreach (var (type, id, scheduledMw, upMw, downMw, contingencyMw) in awards)
        {
            for (var t = 0; t < upMw.Length; t++)
            {
                csv.Text(type)
                    .Text(id)
                    .Numbers(t + 1, scheduledMw[t], upMw[t], downMw[t])
                    .Numbers(contingencyMw is null ? [] : [contingencyMw[t]])
                    .Name(result, type == "vpp" ? id : result.UnitLabel(int.Parse(id, CultureInfo.InvariantCulture)))
                    .EndRow();
            }
        }
    }

    private static void WriteStatements(TextWriter text, ClearingResult result)
    {
        string[] contingency = result.UnitLoss is null ? [] : ["contingency_capacity_mwh", "contingency_payment"];
        using var csv = new CsvRowWriter(
            text,
            [
                "vpp",
                "up_capacity_mwh",
                "down_capacity_mwh",
                "capacity_payment",
                "expected_up_mwh",
                "expected_down_mwh",
                "expected_deployment_payment",
                "expected_payment",
                .. contingency,
            ]
        );
        foreach (var (id, paid) in result.Vpps.Select(vpp => (vpp.Id, vpp.Statement)))
        {
            csv.Text(id)
                .Numbers(paid.CapacityMwh.Up, paid.CapacityMwh.Down, paid.CapacityPayment)
                .Numbers(
                    paid.ExpectedDeploymentMwh.Up,
                    paid.ExpectedDeploymentMwh.Down,
                    paid.ExpectedDeploymentPayment,
                    paid.ExpectedPayment
                )
                .Numbers(paid.Contingency is { } own ? [own.CapacityMwh, own.Payment] : [])
                .EndRow();
        }
    }

    private static void WritePrices(TextWriter text, ClearingResult result)
    {
        using var csv = new CsvRowWriter(text, "bus", "period", "price_per_mwh");
        foreach (
            var (bus, (t, price)) in result.Prices.SelectMany(
                node => node.PricePerMwh.Index(),
                (node, period) => (node.Bus, period)
            )
        )
        {
            csv.Numbers(bus, t + 1, price).EndRow();
        }
    }

    private static void WriteLines(TextWriter text, ClearingResult result)
    {
        string[] outage = result.BindingLines.Any(line => line.OutageRow is not null) ? ["outage_row"] : [];
        using var csv = new CsvRowWriter(
            text,
            [
                "row",
                "from_bus",
                "to_bus",
                "period",
                "limit_mw",
                "flow_mw",
                "shadow_price_per_mwh",
                .. outage,
                .. NameColumn(result),
            ]
        );
        foreach (
            var (line, (t, price)) in result.BindingLines.SelectMany(
                line => line.ShadowPricePerMwh.Index().Where(period => period.Item > 0),
                (line, period) => (line, period)
            )
        )
        {
            csv.Numbers(line.Row, line.From, line.To, t + 1, line.LimitMwIn(t), line.FlowMw[t], price)
                .Numbers(outage is [] ? [] : [line.OutageRow])
                .Name(result, result.LineLabel(line.Row))
                .EndRow();
        }
    }

    private static void WriteLoadings(TextWriter text, ClearingResult result)
    {
        using var csv = new CsvRowWriter(
            text,
            ["row", "from_bus", "to_bus", "period", "limit_mw", "flow_mw", "loading", .. NameColumn(result)]
        );
        foreach (var line in result.LineLoadings ?? [])
        {
            csv.Numbers(line.Row, line.From, line.To, line.Period, line.LimitMw, line.FlowMw, line.Share)
                .Name(result, result.LineLabel(line.Row))
                .EndRow();
        }
    }

    private static void WriteRounds(TextWriter text, IEnumerable<RoundReport> rounds)
    {
        using var csv = new CsvRowWriter(
            text,
            "round",
            "phase",
            "cost",
            "primal_residual",
            "dual_residual",
            "lower_bound",
            "gap"
        );
        foreach (var round in rounds)
        {
            csv.Numbers(round.Round)
                .Text(round.Phase)
                .Numbers(round.Cost, round.PrimalResidual, round.DualResidual, round.LowerBound, round.Gap)
                .EndRow();
        }
    }

    /// <summary>Only a network with names adds the column.</summary>
    private static string[] NameColumn(ClearingResult result) => result.Names is null ? [] : ["name"];

    private static CsvRowWriter Name(this CsvRowWriter csv, ClearingResult result, string name) =>
        result.Names is null ? csv : csv.Text(name);
}
