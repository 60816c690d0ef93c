using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Settlement;
using DerMarket.Hosting.InProcess;
using DerMarket.Operator.Deliveries;
using DerMarket.Tests.Delivery;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Tests.Settlement;

internal static class SettlementCases
{
    public static readonly SettlementRules Damages = new() { Rules = RuleSet.Damages, PenaltyPrice = 1000 };

    /// <summary>Six-bus among three VPPs, at the paper's prices, settled by damages.</summary>
    public static Case ThreeVpps => DeliveryCases.FirmDay.SettledBy(Damages);

    /// <summary>The same where the last VPP has only its DERs of one kind.</summary>
    public static Case WithOnly(this Case day, DerKind? kind)
    {
        var last = day.Day.Market.Vpps[^1].Id;
        return day.WithFleet(last, day.Ders[last].Where(der => der.Kind == (kind ?? der.Kind)));
    }

    public static Case WithFleet(this Case day, string vppId, IEnumerable<Der> ders) =>
        day with
        {
            Ders = day
                .Ders.Where(fleet => fleet.Key != vppId)
                .SelectMany(fleet => fleet, (fleet, der) => (VppId: fleet.Key, Der: der))
                .Concat(ders.Select(der => (VppId: vppId, Der: der)))
                .ToLookup(one => one.VppId, one => one.Der),
        };

    public static Case SettledBy(this Case day, SettlementRules rules) =>
        day.With(market => market with { Settlement = rules });

    /// <summary>Sends a reading for each row that has one.</summary>
    public static async Task ReadMetersAsync(
        this LocalMarket market,
        DeliveredDay day,
        Func<string, StatementRow, double?> meter
    )
    {
        var readings =
            from vpp in day.Vpps
            from row in vpp.Rows
            let mw = meter(vpp.VppId, row)
            where mw is not null
            select new MeterReading(vpp.VppId, row.Period, mw.Value);
        var read = new MetersRead(SubmissionRules.NewId(), DateTimeOffset.UtcNow, day.Saga.DeliveryDate, [.. readings]);
        await market.SubmitAsync(read, Token);
    }

    /// <summary>Each VPP's statement in force.</summary>
    public static Task<List<StatementIssued>> StatementsAsync(this LocalMarket market, DateOnly date) =>
        market.Services.GetRequiredService<DeliveryQueries>().StatementsAsync(date, date, Token);

    /// <summary>ops/check-statement.py, which knows nothing but the files, must come to their amounts.</summary>
    public static async Task AssertCheckedAsync(IEnumerable<StatementIssued> statements, int exitCode = 0)
    {
        using var folder = new TempFolder();
        foreach (var (k, statement) in statements.Index())
        {
            await File.WriteAllBytesAsync(folder[$"{k}.json"], Wire.Encode(statement), Token);
        }

        var script = Path.Combine(RepositoryFiles.Root, "ops", "check-statement.py");
        using var check = new ChildProcess("python3", [script, .. Directory.GetFiles(folder.Folder)], []);
        await check.EndedAsync();
        Assert.True(check.ExitCode == exitCode && check.Errors == "", check.Output + check.Errors);
    }

    /// <summary>Edition 2's prices and last resorts.</summary>
    public static Case WithRefunds(this Case day) =>
        day.With(market =>
            market with
            {
                ThermalDeploymentPriceFactor = new DeploymentFactor(1.3, -0.7),
                Delivery = market.Delivery with { LastResort = true },
                Vpps = Array.ConvertAll(market.Vpps, vpp => vpp with { DeploymentPrice = new UpDown(26, -14) }),
            }
        );
}
