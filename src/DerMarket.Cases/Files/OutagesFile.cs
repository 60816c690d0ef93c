using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Networks;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Files;

/// <summary>outages.csv: units and lines that are out or derated, for all or part of the day.</summary>
internal sealed class OutagesFile : ICaseFile
{
    private static readonly string[] Columns = ["type", "row", "first_period", "last_period", "limit_mw"];

    public string Name => "outages.csv";

    public bool IsOptional => true;

    /// <summary>Reads outages.csv. A network or number of periods that is null is not checked against.</summary>
    public static Outage[] ReadOutages(string path, Network? network, int? periods, ICollection<string> notes)
    {
        var table = CsvTable.Read(path, ["type", "row"], notes);
        table.RequireColumns(Columns, []);
        return table.Rows.Length > InputLimits.Outages
            ? throw new BadInputException(path, null, $"it has more than the limit of {InputLimits.Outages:N0} outages")
            : InputProblemList.ReadAll(table.Rows, row =>
            {
                var outage = new Outage(
                    ReadType(row),
                    row.Integer("row"),
                    row.Integer("first_period"),
                    row.Integer("last_period"),
                    row.Number("limit_mw")
                );
                return outage.Problem(network, periods) is { } problem ? throw row.Problem(problem) : outage;
            });
    }

    public static OutagesPublished Message(Outage[] outages, DateOnly deliveryDate, DateTimeOffset now) =>
        new(
            SubmissionRules.NewId(),
            now,
            deliveryDate,
            Array.ConvertAll(outages, one => new OutageDescription(
                one.Type == OutageType.Unit ? NetworkElement.Unit : NetworkElement.Line,
                one.Row,
                one.FirstPeriod,
                one.LastPeriod,
                one.LimitMw
            ))
        );

    public void Read(string path, PartlyReadCase draft)
    {
        var outages = ReadOutages(path, draft.Network, draft.Forecast?.Periods, draft.Notes);
        draft.Amendments.Add(day => day with { Outages = outages });
    }

    public void Write(OutputFolder output, Case written)
    {
        if (written.Day.Outages is not { } outages)
        {
            return;
        }

        output.Write(Name, text =>
        {
            using var csv = new CsvRowWriter(text, Columns);
            foreach (var (type, row, first, last, limitMw) in outages)
            {
                csv.Text(type == OutageType.Unit ? "unit" : "line").Numbers(row, first, last, limitMw).EndRow();
            }
        });
    }

    public IEnumerable<ISubmission> ToMessages(Case submitted, SubmissionOptions options) =>
        submitted.Day.Outages is { } outages
            ?
            [
                Message(outages, submitted.Day.DeliveryDate, options.Now) with
                {
                    Periods = submitted.Day.Horizon.Periods,
                },
            ]
            : [];

    private static OutageType ReadType(CsvRow row) =>
        row.Text("type").ToLowerInvariant() switch
        {
            "unit" or "generator" => OutageType.Unit,
            "line" or "branch" => OutageType.Line,
            _ => throw row.Problem($"type is {TextParser.Quote(row.Text("type"))}, but must be unit or line"),
        };
}
