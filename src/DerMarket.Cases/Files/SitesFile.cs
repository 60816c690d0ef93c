using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Fleets.Devices;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Files;

/// <summary>sites.csv: the sites' limits that change over the day. Each DER of a site states them.</summary>
internal sealed class SitesFile : ICaseFile
{
    private static readonly DerColumn[] Values = [DerFileColumns.SiteMin, DerFileColumns.SiteMax];

    public string Name => "sites.csv";

    public bool IsOptional => true;

    public void Read(string path, PartlyReadCase draft)
    {
        if (draft is not { Ders: { } ders, Forecast: { } forecast, PeriodStarts: { } starts })
        {
            return;
        }

        var table = DerRows.ReadTable(path, Values, draft.Notes, idColumn: "site");
        var rows = ders.SelectMany(fleet => fleet, (fleet, der) => (VppId: fleet.Key, Der: der)).ToArray();
        var sites = rows.Concat(draft.OtherDaysDers)
            .Where(row => row.Der.Site is not null)
            .Select(row => (row.VppId, row.Der.Site!.Id))
            .Distinct()
            .ToLookup(site => site.Id, NameComparer.MatchCase);
        var matcher = new PeriodRowMatcher(starts);
        var owned = InputProblemList
            .ReadAll(table.Rows, row => (Site: Find(row, sites), Row: row))
            .GroupBy(one => one.Site, one => one.Row);
        var limits = InputProblemList
            .ReadAll(owned, own => (own.Key, matcher.ReadEach(own, forecast.Periods, ReadRow)))
            .ToDictionary();
        draft.Ders = rows.Select(WithLimits).ToLookup(row => row.VppId, row => row.Der);
        draft.OtherDaysDers = Array.ConvertAll(draft.OtherDaysDers, WithLimits);

        (string VppId, Der Der) WithLimits((string VppId, Der Der) row) =>
            row.Der.Site is { } site && limits.TryGetValue((row.VppId, site.Id), out var own)
                ? (row.VppId, row.Der with { Site = site with { Limits = own } })
                : row;
    }

    public void Write(OutputFolder output, Case written)
    {
        var rows = (
            from fleet in written.Ders
            from site in fleet.Select(der => der.Site).OfType<SiteConnection>().DistinctBy(site => site.Id)
            from limits in site.Limits ?? []
            select (Vpp: fleet.Key, site.Id, Limits: limits)
        ).ToArray();
        if (rows is [])
        {
            return;
        }

        output.Write(Name, text =>
        {
            using var csv = new CsvRowWriter(text, ["vpp", "site", "period", .. Values.Select(value => value.Name)]);
            foreach (var (vpp, id, own) in rows)
            {
                csv.Text(vpp).Text(id).Numbers(own.Period, own.MinMw, own.MaxMw).EndRow();
            }
        });
    }

    private static (string VppId, string Id) Find(CsvRow row, ILookup<string, (string VppId, string Id)> sites) =>
        sites[row.RequiredText("site")].Where(site => DerRows.MayBeOf(row, site.VppId)).ToArray() switch
        {
            [] => throw row.Problem($"no DER in ders.csv has the site {TextParser.Quote(row.Text("site"))}"),
            [var only] => only,
            _ => throw row.Problem(
                $"several VPPs have a site {TextParser.Quote(row.Text("site"))}: name one in a vpp column"
            ),
        };

    private static SitePeriodLimits ReadRow(int period, CsvRow row) =>
        new SitePeriodLimits(period, DerFileColumns.SiteMin.Optional(row), DerFileColumns.SiteMax.Optional(row))
            is var limits
        && limits is not ({ MinMw: > 0 } or { MaxMw: < 0 })
            ? limits
            : throw row.Problem("site_min_mw cannot be above 0, nor site_max_mw below it");
}
