using System.Globalization;
using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Reading;

/// <summary>Reads market.json.</summary>
internal static class MarketReader
{
    /// <summary>The delivery date of a case that names none.</summary>
    public static readonly DateOnly DefaultDate = new(2027, 1, 15);

    /// <param name="network">Null if it could not be read, which leaves the VPPs' buses unchecked.</param>
    public static (Market Market, DateOnly DeliveryDate) Read(string path, Network? network)
    {
        var root = JsonEntry.Read(path);
        var usual = new Market();
        _ = root["$schema"];
        var date = root["deliveryDate"] is { } entry ? ReadDate(entry) : DefaultDate;
        var market = new Market
        {
            TimeZone = root["timeZone"] is { } zone ? ReadZone(zone) : usual.TimeZone,
            PeriodMinutes = root["periodMinutes"] is { } minutes ? ReadPeriodMinutes(minutes) : usual.PeriodMinutes,
            FuelSegments = root["fuelSegments"]?.Integer(1, 1000) ?? usual.FuelSegments,
            LoadSheddingPrice = root["loadSheddingPrice"]?.Number() ?? usual.LoadSheddingPrice,
            CurtailmentPrice = root["curtailmentPrice"]?.Number() ?? usual.CurtailmentPrice,
            ThermalCapacityPriceFactor = root["thermalCapacityPriceFactor"]?.Number() ?? usual.ThermalCapacityPriceFactor,
            ThermalDeploymentPriceFactor = root["thermalDeploymentPriceFactor"]?.Number() ?? usual.ThermalDeploymentPriceFactor,
            Vpps = root["vpps"] is { } vpps ? ReadVpps(vpps, network) : usual.Vpps,
            Solver = root["solver"] is { } solver ? ReadSolver(solver, usual.Solver) : usual.Solver,
            Deadlines = root["deadlines"] is { } deadlines ? ReadDeadlines(deadlines, usual.Deadlines) : usual.Deadlines,
        };
        return root.UnknownKeys().ToArray() is [_, ..] unknown ? throw new BadInputException(unknown) : (market, date);
    }

    private static DateOnly ReadDate(JsonEntry entry) =>
        Spelling.Date(entry.Text()) is { Year: >= 1900 and <= 3000 } date ? date : throw entry.Mismatch("a date such as 2027-01-15");

    private static string ReadZone(JsonEntry entry) =>
        TimeZoneInfo.TryFindSystemTimeZoneById(entry.Text(), out var zone) ? zone.Id : throw entry.Mismatch("a time zone such as Europe/Berlin");

    private static int ReadPeriodMinutes(JsonEntry entry) =>
        entry.Integer(5, 60) is var minutes && 60 % minutes == 0 ? minutes : throw entry.Mismatch("a divisor of 60, such as 60, 30 or 15");

    private static Vpp[] ReadVpps(JsonEntry list, Network? network)
    {
        var ids = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        return list.Items().Count() > Limits.Vpps ? throw list.Problem($"has more than the limit of {Limits.Vpps} VPPs") : ProblemList.ReadAll(list.Items(), entry =>
        {
            var (id, bus) = (entry.Required("id"), entry.Required("bus"));
            var vpp = new Vpp(id.Text(), bus.Integer(0, int.MaxValue));
            return System.Text.Encoding.UTF8.GetByteCount(vpp.Id) is 0 or > 64 || vpp.Id.Any(char.IsControl) ? throw id.Mismatch("printable text of 1 to 64 bytes")
                : !ids.Add(vpp.Id) ? throw id.Problem($"repeats {Spelling.Quote(vpp.Id)}")
                : network?.Buses.All(known => known.Number != vpp.Bus) == true ? throw bus.Problem($"is {vpp.Bus}, but the network has no such bus in service")
                : vpp with
                {
                    CapacityPrice = ReadPrice(entry["capacityPrice"], vpp.CapacityPrice),
                    DeploymentPrice = ReadPrice(entry["deploymentPrice"], vpp.DeploymentPrice),
                    BaseSet = ReadBaseSet(entry["baseSet"], vpp.BaseSet),
                };
        });
    }

    private static UpDown ReadPrice(JsonEntry? entry, UpDown usual) => new(entry?["up"]?.Number() ?? usual.Up, entry?["down"]?.Number() ?? usual.Down);

    private static BaseSetOptions ReadBaseSet(JsonEntry? entry, BaseSetOptions usual) => new()
    {
        Shape = entry?["shape"]?.Choice<BaseSetShape>() ?? usual.Shape,
        Hours = entry?["hours"]?.Number(0.01, 10_000) ?? usual.Hours,
    };

    private static SolverSettings ReadSolver(JsonEntry entry, SolverSettings usual) => new()
    {
        Method = entry["method"]?.Choice<Method>() ?? usual.Method,
        Certificate = entry["certificate"]?.Choice<CertificateKind>() ?? usual.Certificate,
        GroupSize = entry["groupSize"]?.Integer(1, Limits.DersPerVpp) ?? usual.GroupSize,
        Start = entry["start"]?.Choice<NegotiationStart>() ?? usual.Start,
        Tolerance = entry["tolerance"]?.Number(1e-6, 0.5) ?? usual.Tolerance,
        MaxRounds = entry["maxRounds"]?.Integer(1, 1000) ?? usual.MaxRounds,
        Gap = entry["gap"]?.Number(0, 1),
        MaxRefinementRounds = entry["maxRefinementRounds"]?.Integer(1, 1000) ?? usual.MaxRefinementRounds,
    };

    private static Deadlines ReadDeadlines(JsonEntry entry, Deadlines usual) => new()
    {
        GateClosure = entry["gateClosure"] is { } gate ? ReadTime(gate) : usual.GateClosure,
        RoundSeconds = entry["roundSeconds"]?.Number(0.01, 86_400),
        ResendSeconds = entry["resendSeconds"]?.Number(0.01, 3_600) ?? usual.ResendSeconds,
        NegotiationSeconds = entry["negotiationSeconds"]?.Number(0.01, 86_400) ?? usual.NegotiationSeconds,
    };

    private static TimeOnly ReadTime(JsonEntry entry) =>
        TimeOnly.TryParseExact(entry.Text(), ["H:mm", "H:mm:ss"], CultureInfo.InvariantCulture, DateTimeStyles.None, out var time)
            ? time
            : throw entry.Mismatch("a time of day such as 12:00");
}
