using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Files;

/// <summary>bids.csv: the VPPs' own prices, by period.</summary>
internal sealed class BidsFile : ICaseFile
{
    private const string DeploymentDown = "deployment_down";

    private static readonly string[] Prices =
    [
        "capacity_up",
        "capacity_down",
        "deployment_up",
        DeploymentDown,
        "capacity_contingency",
    ];

    public string Name => "bids.csv";

    public bool IsOptional => true;

    /// <summary>Reads bids.csv. A market or number of periods that is null is not checked against.</summary>
    /// <param name="periodStarts">
    /// The starts of the local day's periods. Without them the file cannot have times.
    /// </param>
    public static Bid[] ReadBids(
        string path,
        Market? market,
        int? periods,
        DateTimeOffset[]? periodStarts,
        ICollection<string> notes
    )
    {
        var table = CsvTable.Read(path, ["vpp"], notes);
        table.RequireColumns(["vpp"], ["period", "time", .. Prices]);
        PeriodRowMatcher.RequirePeriodOrTime(table);
        table.RejectHeader(table.Has("time") && periodStarts is null ? [PartlyReadCase.TimesNeedMarket] : []);
        var matcher = new PeriodRowMatcher(periodStarts ?? []);
        var owned = InputProblemList.ReadAll(table.Rows, row => (VppId: ReadVpp(row, market), Row: row));
        var byVpp = InputProblemList.ReadAll(owned.GroupBy(one => one.VppId, one => one.Row), own =>
            matcher.ReadEach(own, periods ?? InputLimits.Periods, (period, row) =>
                ReadBid(own.Key, period, row, market)
            )
        );
        return [.. byVpp.SelectMany(own => own)];
    }

    /// <summary>
    /// Reads the bids in a VPP's own folder, which is no whole case. A market.json in it only says what times mean.
    /// </summary>
    public static Bid[] ReadAlone(string folder, DateOnly date, ICollection<string> notes)
    {
        var starts = PartlyReadCase.DayIn(folder, date) is var (day, minutes) ? day.PeriodStarts(minutes) : null;
        return ReadBids(Path.Combine(folder, "bids.csv"), market: null, periods: null, starts, notes);
    }

    /// <summary>One message for each VPP that has a bid.</summary>
    public static IEnumerable<BidsPlaced> Messages(Bid[] bids, DateOnly deliveryDate, DateTimeOffset now) =>
        from bid in bids
        group bid by bid.VppId into own
        select new BidsPlaced(SubmissionRules.NewId(), now, own.Key, deliveryDate)
        {
            CapacityUp = SeriesOf(own, bid => bid.CapacityUp),
            CapacityDown = SeriesOf(own, bid => bid.CapacityDown),
            DeploymentUp = SeriesOf(own, bid => bid.DeploymentUp),
            DeploymentDown = SeriesOf(own, bid => bid.DeploymentDown),
            CapacityContingency = SeriesOf(own, bid => bid.CapacityContingency),
        };

    public void Read(string path, PartlyReadCase draft)
    {
        var bids = ReadBids(path, draft.Market, draft.Forecast?.Periods, draft.PeriodStarts, draft.Notes);
        draft.Amendments.Add(day => day with { Bids = bids });
    }

    public void Write(OutputFolder output, Case written)
    {
        if (written.Day.Bids is not { } bids)
        {
            return;
        }

        output.Write(Name, text =>
        {
            using var csv = new CsvRowWriter(text, ["vpp", "period", .. Prices]);
            foreach (var bid in bids.Where(bid => written.Day.Market.Vpps.Any(vpp => vpp.Id == bid.VppId)))
            {
                csv.Text(bid.VppId)
                    .Numbers(bid.Period, bid.CapacityUp, bid.CapacityDown, bid.DeploymentUp, bid.DeploymentDown)
                    .Numbers(bid.CapacityContingency)
                    .EndRow();
            }
        });
    }

    public IEnumerable<ISubmission> ToMessages(Case submitted, SubmissionOptions options) =>
        Messages(submitted.Day.Bids ?? [], submitted.Day.DeliveryDate, options.Now)
            .Select(bids => bids with { Periods = submitted.Day.Horizon.Periods });

    private static Bid ReadBid(string vppId, int period, CsvRow row, Market? market)
    {
        var prices = InputProblemList.ReadAll(Prices, name => ReadPrice(row, name, market));
        return new Bid(vppId, period, prices[0], prices[1], prices[2], prices[3]) { CapacityContingency = prices[4] };
    }

    private static string ReadVpp(CsvRow row, Market? market)
    {
        var id = row.RequiredText("vpp");
        if (market is null)
        {
            return id;
        }

        return market.FindVppId(id) ?? throw row.Problem($"VPP {TextParser.Quote(id)} is not in market.json");
    }

    private static double? ReadPrice(CsvRow row, string name, Market? market)
    {
        if (row.OptionalNumber(name) is not { } price)
        {
            return null;
        }

        if (Bid.PriceProblem(name, price, mayRefund: name == DeploymentDown, market) is { } problem)
        {
            throw row.Problem(problem);
        }

        return price;
    }

    private static BidSeries? SeriesOf(IEnumerable<Bid> bids, Func<Bid, double?> price) =>
        bids.Where(bid => price(bid) is not null).ToArray() is [_, ..] given
            ? new BidSeries([.. given.Select(price).OfType<double>()], Array.ConvertAll(given, bid => bid.Period))
            : null;
}
