using DerMarket.Agent.Devices;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Files;

/// <summary>A row of chargers.csv. This is no record, since a record's text would show the password.</summary>
internal sealed class ChargerRow(string vppId, ChargerDescription charger, string password)
{
    public string VppId => vppId;

    /// <summary>Without the hash of its password.</summary>
    public ChargerDescription Charger => charger;

    /// <summary>Empty if it has none.</summary>
    public string Password => password;
}

/// <summary>chargers.csv: the chargers that may connect to each VPP's agent.</summary>
internal sealed class ChargersFile : ICaseFile
{
    public const string FileName = "chargers.csv";

    private const int ShortPassword = 16;
    private const int MaxPassword = 200;

    private static readonly string[] Columns = ["vpp", "id", "power_kw", "phases", "password"];
    private static readonly string[] SiteColumns = ["site", "site_max_kw"];

    public string Name => FileName;

    public bool IsOptional => true;

    /// <param name="market">Null if the VPPs are not to be checked.</param>
    /// <exception cref="BadInputException">With every row that cannot be read.</exception>
    public static ChargerRow[] ReadChargers(string path, Market? market, ICollection<string> notes)
    {
        var table = CsvTable.Read(path, ["id", "power_kw"], notes);
        table.RequireColumns(Columns, SiteColumns);
        var lines = new Dictionary<(string VppId, string Id), int>();
        var rows = InputProblemList.ReadAll(table.Rows, row =>
        {
            var read = ReadRow(row, market);
            var key = (read.VppId, read.Charger.Id);
            return lines.TryAdd(key, row.Line)
                ? read
                : throw row.Problem($"charger {TextParser.Quote(key.Id)} is repeated from line {lines[key]}");
        });
        if (rows.CountBy(row => row.VppId).Any(own => own.Value > InputLimits.Chargers))
        {
            throw new BadInputException(
                path,
                null,
                $"a VPP has more than the limit of {InputLimits.Chargers:N0} chargers"
            );
        }

        if (rows.Count(row => row.Password.Length < ShortPassword) is > 0 and var weak)
        {
            notes.Add(
                $"{path}: {weak} passwords have fewer than {ShortPassword} characters. Without one, a charger "
                    + "connects only on loopback."
            );
        }

        return rows;
    }

    public static IEnumerable<ISubmission> Messages(ChargerRow[] rows, SubmissionOptions options) =>
        from row in rows
        group row by row.VppId into own
        select new ChargersRegistered(
            SubmissionRules.NewId(),
            options.Now,
            own.Key,
            [.. own.AsParallel().AsOrdered().Select(Hashed)]
        )
        {
            ReplacesEarlier = options.ReplacesDers,
        };

    public void Read(string path, PartlyReadCase draft) =>
        draft.Chargers = ReadChargers(path, draft.Market, draft.Notes);

    public void Write(OutputFolder output, Case written)
    {
        if (written.Chargers is not [])
        {
            output.Write(Name, text => WriteChargers(text, written.Chargers), isSecret: true);
        }
    }

    public IEnumerable<ISubmission> ToMessages(Case submitted, SubmissionOptions options) =>
        Messages(submitted.Chargers, options);

    private static ChargerDescription Hashed(ChargerRow row) =>
        row.Charger with
        {
            PasswordHash = row.Password == "" ? null : ChargerPassword.Hash(row.Password),
        };

    private static ChargerRow ReadRow(CsvRow row, Market? market)
    {
        var named = row.RequiredText("vpp");
        var vppId = market is null
            ? named
            : market.FindVppId(named) ?? throw row.Problem($"VPP {TextParser.Quote(named)} is not in market.json");
        var charger = new ChargerDescription(row.RequiredText("id"), row.Number("power_kw"), row.Integer("phases"))
        {
            Site = row.Text("site") is [_, ..] site ? site : null,
            SiteMaxKw = row.OptionalNumber("site_max_kw"),
        };
        var problem = ChargerRules.Problem(charger)
            ?? (row.Text("password").Length > MaxPassword ? $"a password has at most {MaxPassword} characters" : null);
        return problem is null ? new ChargerRow(vppId, charger, row.Text("password")) : throw row.Problem(problem);
    }

    private static void WriteChargers(TextWriter text, ChargerRow[] rows)
    {
        using var csv = new CsvRowWriter(text, [.. Columns, .. SiteColumns]);
        foreach (var row in rows)
        {
            var charger = row.Charger;
            csv.Text(row.VppId)
                .Text(charger.Id)
                .Numbers(charger.PowerKw, charger.Phases)
                .Text(row.Password)
                .Text(charger.Site ?? "")
                .Numbers(charger.SiteMaxKw)
                .EndRow();
        }
    }
}
