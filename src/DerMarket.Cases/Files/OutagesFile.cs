using DerMarket.Cases.Matpower;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;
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
    /// <param name="day">Without it the file cannot have times.</param>
    public static Outage[] ReadOutages(
        string path,
        Network? network,
        int? periods,
        (LocalDay Day, int PeriodMinutes)? day,
        ICollection<string> notes
    )
    {
        var table = CsvTable.Read(path, ["type", "row"], notes);
        var hasTimes = table.Has("start") || table.Has("end");
        table.RequireColumns(hasTimes ? ["type", "row", "start", "end", "limit_mw"] : Columns, []);
        table.RejectHeader(hasTimes && day is null ? [PartlyReadCase.TimesNeedMarket] : []);
        if (table.Rows.Length > InputLimits.Outages)
        {
            throw new BadInputException(path, null, $"it has more than the limit of {InputLimits.Outages:N0} outages");
        }

        var outages = InputProblemList.ReadAll(table.Rows, row =>
        {
            var span = hasTimes
                ? PeriodsOf(row, day!.Value.Day, day.Value.PeriodMinutes, periods)
                : (row.Integer("first_period"), row.Integer("last_period"));
            var type = ReadType(row);
            var outage = new Outage(
                type,
                NameLists.RowOf(row, network, type),
                span?.First ?? 1,
                span?.Last ?? 1,
                row.Number("limit_mw")
            );
            return outage.Problem(network, periods) is { } problem ? throw row.Problem(problem)
                : span is null ? null
                : outage;
        });
        if (outages.Count(outage => outage is null) is > 0 and var others)
        {
            notes.Add($"{path}: {others} of its {outages.Length} outages lie outside the day, and are left out.");
        }

        return [.. outages.OfType<Outage>()];
    }

    /// <summary>
    /// Reads the outages in a folder that is no whole case. Its market.json and network.m, if any, say what times and
    /// names mean.
    /// </summary>
    public static Outage[] ReadAlone(string folder, DateOnly date, ICollection<string> notes)
    {
        try
        {
            return On(network: null);
        }
        catch (BadInputException) when (File.Exists(NetworkIn(folder)))
        {
            // Only names need the network, so a file of rows does not depend on it.
            return On(NetworkReader.Read(NetworkIn(folder), []));
        }

        Outage[] On(Network? network)
        {
            List<string> own = [];
            var outages = ReadOutages(
                Path.Combine(folder, "outages.csv"),
                network,
                periods: null,
                PartlyReadCase.DayIn(folder, date),
                own
            );
            own.ForEach(notes.Add);
            return outages;
        }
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
        var outages = ReadOutages(
            path,
            draft.Network,
            draft.Forecast?.Periods,
            draft.Day is { } local ? (local, draft.Market!.PeriodMinutes) : null,
            draft.Notes
        );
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

    /// <summary>Every period that it touches, counted from 1. An empty start or end is open.</summary>
    private static (int First, int Last)? PeriodsOf(CsvRow row, LocalDay day, int minutes, int? periods)
    {
        var (start, end) = (InstantOf("start") ?? DateTimeOffset.MinValue, InstantOf("end") ?? DateTimeOffset.MaxValue);
        var touched = day.PeriodStarts(minutes)
            .Take(periods ?? int.MaxValue)
            .Index()
            .Where(one => one.Item < end && one.Item.AddMinutes(minutes) > start)
            .ToArray();
        return end <= start ? throw row.Problem("end must come after start")
            : touched is [] ? null
            : (touched[0].Index + 1, touched[^1].Index + 1);

        DateTimeOffset? InstantOf(string column)
        {
            try
            {
                return row.IsMissing(column) ? null : InstantParser.Read(row.Text(column), day.Zone, day.Date);
            }
            catch (FormatException error)
            {
                throw row.Problem($"{column}: {error.Message}");
            }
        }
    }

    private static string NetworkIn(string folder) => Path.Combine(folder, "network.m");

    private static OutageType ReadType(CsvRow row) =>
        row.Text("type").ToLowerInvariant() switch
        {
            "unit" or "generator" => OutageType.Unit,
            "line" or "branch" => OutageType.Line,
            _ => throw row.Problem($"type is {TextParser.Quote(row.Text("type"))}, but must be unit or line"),
        };
}
