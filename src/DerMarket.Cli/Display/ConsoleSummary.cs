using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting.Replay;
using DerMarket.Reports;
using Spectre.Console;

namespace DerMarket.Cli.Display;

/// <summary>A cleared day at a glance, on standard output.</summary>
internal static class ConsoleSummary
{
    public static void Print(ClearingResult result, string folder, TimeSpan elapsed)
    {
        var console = Open();
        var rounds = result.Rounds == 0 ? "" : $" in {result.Rounds} rounds";
        console.WriteLine(
            $"Cleared {result.DeliveryDate:O} by the {DisplayFormat.Word(result.Method)} "
                + $"method{rounds} ({elapsed.TotalSeconds:F1} s)."
        );
        string[] header = result.Rehearsal is { } rehearsal
            ? ["", "Planned", $"Rehearsed on {DisplayFormat.Count(rehearsal.Days, "other day")}"]
            : ["", "Planned"];
        console.Write(Table(header, Figures(result).Select(row => row[..header.Length])));
        if (RehearsalAdvice.For(result) is { } advice)
        {
            console.WriteLine(advice);
        }

        if (result.Vpps.Length > 0)
        {
            var hours = result.PeriodMinutes / 60.0;
            console.Write(
                Table(
                    [
                        "VPP",
                        result.Method == Method.Firm ? "Set" : "Scale MW",
                        "Peak up MW",
                        "Peak down MW",
                        "Capacity MW·h",
                    ],
                    result.Vpps.Select(vpp =>
                        (string[])
                            [
                                vpp.Id,
                                vpp.Set?.Stores is { } stores
                                    ? DisplayFormat.Count(stores.Length, "store")
                                    : $"{vpp.Set?.Scale:N3}",
                                $"{vpp.AllUpMw().Max():N3}",
                                $"{vpp.DownMw.Max():N3}",
                                $"{hours * (vpp.AllUpMw().Sum() + vpp.DownMw.Sum()):N2}",
                            ]
                    )
                )
            );
        }

        foreach (var vpp in result.Vpps.Where(vpp => WasOutbid(result, vpp)))
        {
            console.WriteLine($"{vpp.Id} offered reserve and won none: at its prices, the day is cheaper without it.");
        }

        console.WriteLine(
            $"The sets, awards and setpoints are in {folder}; open {Path.Combine(folder, "report.html")} to see them."
        );
    }

    public static void Print(RealizedCost cost, ReplayOutcome replayed, string folder)
    {
        var console = Open();
        console.WriteLine($"Operated the awards on {DisplayFormat.Count(cost.Days, "day")}.");
        console.Write(
            Table(
                ["", "Mean"],
                [
                    ["Total cost", $"{cost.Total:N2}"],
                    ["  fuel", $"{cost.Total - cost.Reserve:N2}"],
                    ["  reserve", $"{cost.Reserve:N2}"],
                    ["DER deployment, MWh", $"{cost.DerDeploymentMwh:N2}"],
                    ["Load shed, MWh", $"{cost.SheddingMwh:N2}"],
                    ["Days with shedding", DisplayFormat.Share(cost.ShareOfDaysShedding)],
                    ["Curtailment, MWh", $"{cost.CurtailmentMwh:N2}"],
                    ["Imbalance, MWh", $"{cost.ImbalanceMwh:N2}"],
                    .. cost.LastResorts is { } used
                        ?
                        [
                            ["Spare room, MWh", $"{used.SpareRoomMwh:N2}"],
                            ["Quick starts", $"{used.QuickStarts:N2}"],
                        ]
                        : Array.Empty<string[]>(),
                    .. cost.RegulationMwh is { } mwh
                        ?
                        [
                            ["Regulation, MWh", $"{mwh:N2}"],
                        ]
                        : Array.Empty<string[]>(),
                ]
            )
        );
        var earnings =
            from vpp in replayed.MeanEarnings()
            let amounts = (double[])
                [vpp.Capacity, vpp.Deployment, vpp.Penalty, vpp.Capacity + vpp.Deployment - vpp.Penalty]
            select (string[])[vpp.VppId, .. amounts.Select(amount => $"{amount:N2}")];
        console.Write(Table(["Mean for a day", "Capacity", "Deployment", "Penalty", "Payment"], earnings));
        console.WriteLine(
            $"Every period of every day is in {Path.Combine(folder, "operation.csv")}, and settlement.csv beside it."
        );
    }

    /// <param name="files">The path of the study's files, without their extensions.</param>
    public static void Print(StudyResult study, string files)
    {
        var (console, cells) = (Open(), study.ToCells());
        console.WriteLine(study.Title);
        console.Write(Table(cells[0], cells[1..]));
        Array.ForEach(study.Notes, console.WriteLine);
        console.WriteLine($"The table is in {files}.csv; open {files}.html to see it with its charts.");
    }

    /// <summary>A warning gives any other reason.</summary>
    private static bool WasOutbid(ClearingResult result, VppResult vpp) =>
        vpp.Set is { Stores: [_, ..] } or { Scale: > 0 }
        && vpp.AllUpMw().Concat(vpp.DownMw).All(mw => mw == 0)
        && !result.Warnings.Any(warning => warning.Contains(vpp.Id, StringComparison.Ordinal));

    public static IAnsiConsole Open()
    {
        var console = AnsiConsole.Create(
            new AnsiConsoleSettings { Ansi = Console.IsOutputRedirected ? AnsiSupport.No : AnsiSupport.Detect }
        );
        console.Profile.Width = Console.IsOutputRedirected ? 400 : console.Profile.Width;
        return console;
    }

    /// <summary>The first column holds names and the others numbers. No cell is read as markup.</summary>
    public static Table Table(string[] header, IEnumerable<string[]> rows)
    {
        var table = new Table().Border(TableBorder.Rounded);
        table.AddColumns([
            .. header.Select(
                (name, i) => new TableColumn(new Text(name)) { Alignment = i == 0 ? Justify.Left : Justify.Right }
            ),
        ]);
        foreach (var row in rows)
        {
            table.AddRow(row.Select(cell => new Text(cell)));
        }

        return table;
    }

    private static IEnumerable<string[]> Figures(ClearingResult result)
    {
        var other = result.Rehearsal;
        yield return
        [
            $"Total cost, {result.Currency}".TrimEnd(',', ' '),
            $"{result.Cost.Total:N2}",
            $"{other?.Total:N2}",
        ];
        yield return ["  fuel", $"{result.Cost.Fuel:N2}", $"{other?.Total - other?.Reserve:N2}"];
        if (result.Commitment is { } commitment)
        {
            yield return [$"    {DisplayFormat.Count(commitment.Starts, "start")}", $"{result.Cost.Startup:N2}", ""];
        }

        yield return ["  reserve", $"{result.Cost.Reserve:N2}", $"{other?.Reserve:N2}"];
        if (result.Cost.TotalWithoutVpps is { } without)
        {
            yield return ["Saved by the VPPs", $"{without - result.Cost.Total:N2}", ""];
        }

        if (result.Cost is { VppPayment: { } paid, Breakdown: var parts })
        {
            yield return ["VPPs at their bids", $"{parts.VppCapacity + parts.VppDeployment:N2}", ""];
            yield return ["  really paid", $"{paid:N2}", ""];
        }

        if (result.UnitLoss is { } cover)
        {
            yield return ["Greatest loss of a unit, MW", $"{cover.LossMw.Max():N2}", ""];
            yield return ["  not covered, MW", $"{cover.LackMw.Max():N2}", ""];
        }

        if (result.Cost.LowerBound is { } lowerBound)
        {
            yield return ["Lower bound", $"{lowerBound:N2}", ""];
            yield return ["Certified gap", $"{100 * result.Cost.Gap:F3}%", ""];
        }

        if (result.Commitment is not null)
        {
            yield return ["Commitment gap", DisplayFormat.Percent(result.Commitment.Gap), ""];
        }

        yield return ["DER deployment, MWh", $"{result.ExpectedDerDeploymentMwh:N2}", $"{other?.DerDeploymentMwh:N2}"];
        yield return ["Load shed, MWh", $"{result.ExpectedSheddingMwh:N2}", $"{other?.SheddingMwh:N2}"];
        yield return ["Curtailment, MWh", $"{result.ExpectedCurtailmentMwh:N2}", $"{other?.CurtailmentMwh:N2}"];
        if (other is not null)
        {
            yield return ["Days with shedding", "", DisplayFormat.Share(other.ShareOfDaysShedding)];
        }
    }
}
