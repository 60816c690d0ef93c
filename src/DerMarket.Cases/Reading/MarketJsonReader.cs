using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Scenarios;
using DerMarket.Grid.Settlement;

namespace DerMarket.Cases.Reading;

/// <summary>Reads market.json.</summary>
internal sealed class MarketJsonReader(Network? network, InputProblemList problems) : JsonSettingsReader(problems)
{
    /// <summary>The delivery date of a case that names none.</summary>
    public static readonly DateOnly DefaultDate = new(2027, 1, 15);

    /// <param name="network">Null if it could not be read, which leaves the VPPs' buses unchecked.</param>
    public static (Market Market, DateOnly DeliveryDate) Read(
        string path,
        Network? network,
        InputProblemList problems,
        ICollection<string>? notes = null
    )
    {
        var root = LocatedJsonValue.Read(path, notes);
        var reader = new MarketJsonReader(network, problems);
        _ = root["$schema"];
        var edition = reader.Get<int?>(root, "edition", entry => entry.Integer(1, Editions.Latest), null);
        var read = (
            reader.ReadMarket(root, Editions.DefaultsOf(edition)),
            reader.Get(root, "deliveryDate", ReadDate, DefaultDate)
        );
        foreach (var unknown in root.UnknownKeys())
        {
            problems.Add(unknown);
        }

        return read;
    }

    private static DateOnly ReadDate(LocatedJsonValue entry)
    {
        if (DateTimeParser.Read(entry.Text()) is not { Time.Ticks: 0 } moment)
        {
            throw entry.Mismatch("a date without a time, such as 2027-01-15");
        }

        return DateTimeParser.Dates(moment.Date) switch
        {
            [var date] => date,
            [var one, var other] => throw entry.Problem(
                $"is {TextParser.Quote(entry.Text())}, which could be {one:O} or {other:O}: write it so"
            ),
            _ => throw entry.Mismatch("a date such as 2027-01-15"),
        };
    }

    private static string ReadZone(LocatedJsonValue entry)
    {
        var zone = TimeZones.Find(entry.Text()) ?? throw entry.Mismatch("a time zone such as Europe/Berlin");
        return zone.HasIanaId ? zone.Id : entry.Text();
    }

    private static string ReadCurrency(LocatedJsonValue entry) =>
        entry.Text() is { Length: >= 1 and <= 8 } text && !text.Any(char.IsControl)
            ? text
            : throw entry.Mismatch("a code or sign of 1 to 8 characters, such as EUR");

    private static int ReadPeriodMinutes(LocatedJsonValue entry) =>
        entry.Integer(5, 60) is var minutes && 60 % minutes == 0
            ? minutes
            : throw entry.Mismatch("a divisor of 60, such as 60, 30 or 15");

    private static TimeOnly ReadTime(LocatedJsonValue entry) =>
        DateTimeParser.Time(entry.Text()) is { Days: 0 } time
            ? TimeOnly.FromTimeSpan(time)
            : throw entry.Mismatch("a time of day such as 12:00");

    private Market ReadMarket(LocatedJsonValue root, Market usual)
    {
        var periodMinutes = Get(root, "periodMinutes", ReadPeriodMinutes, usual.PeriodMinutes);
        var sheddingPrice = Number(root, "loadSheddingPrice", usual.LoadSheddingPrice);
        var priceCap = Get(root, "priceCap", cap => cap.Number(0, InputLimits.Magnitude), usual.PriceCap);
        var highestBid = priceCap ?? sheddingPrice;
        return new Market
        {
            Edition = usual.Edition,
            TimeZone = Get(root, "timeZone", ReadZone, usual.TimeZone),
            Currency = Get(root, "currency", ReadCurrency, usual.Currency),
            PeriodMinutes = periodMinutes,
            FuelSegments = Integer(root, "fuelSegments", usual.FuelSegments, 1, 1000),
            LoadSheddingPrice = sheddingPrice,
            CurtailmentPrice = Number(root, "curtailmentPrice", usual.CurtailmentPrice),
            ThermalCapacityPriceFactor = Number(root, "thermalCapacityPriceFactor", usual.ThermalCapacityPriceFactor),
            ThermalDeploymentPriceFactor = Get(
                root,
                "thermalDeploymentPriceFactor",
                entry => ReadDeploymentFactor(entry, usual.ThermalDeploymentPriceFactor),
                usual.ThermalDeploymentPriceFactor
            ),
            PriceCap = priceCap,
            Pricing = Choice(root, "pricing", usual.Pricing),
            Vpps = Get(root, "vpps", list => new VppJsonReader(network, Problems).Read(list, highestBid), usual.Vpps),
            Scenarios = Section(root, "scenarios", ReadScenarios, usual.Scenarios),
            Solver = Section(root, "solver", ReadSolver, usual.Solver),
            Deadlines = Section(root, "deadlines", ReadDeadlines, usual.Deadlines),
            Security = Get(root, "security", new SecurityJsonReader(network, Problems).Read, usual.Security),
            Delivery = Section(
                root,
                "delivery",
                (entry, own) => ReadDelivery(entry, own, periodMinutes),
                usual.Delivery
            ),
            Settlement = Section(
                root,
                "settlement",
                (entry, own) => ReadSettlement(entry, own, usual.Edition, highestBid),
                usual.Settlement.AsDefault(usual.Edition, highestBid)
            ),
        };
    }

    private DeploymentFactor ReadDeploymentFactor(LocatedJsonValue entry, DeploymentFactor usual)
    {
        var factor = entry.IsObject
            ? new DeploymentFactor(Number(entry, "up", usual.Up), Number(entry, "down", usual.Down, min: -1))
            : DeploymentFactor.Both(entry.Number());
        return factor.Up + factor.Down >= 0
            ? factor
            : throw entry.Problem(
                $"pays back {-factor.Down} for down and asks only {factor.Up} for up, so that a unit would be worth "
                    + "deploying both ways at once"
            );
    }

    private ScenarioSettings ReadScenarios(LocatedJsonValue entry, ScenarioSettings usual) =>
        new()
        {
            Count = Get(entry, "count", count => count.Integer(1, InputLimits.Scenarios), usual.Count),
            Pool = Integer(entry, "pool", usual.Pool, 1, InputLimits.Scenarios),
            Seed = Integer(entry, "seed", usual.Seed, 0, int.MaxValue),
            LoadError = Number(entry, "loadError", usual.LoadError, 0, 1),
            WindError = Number(entry, "windError", usual.WindError, 0, 1),
            SolarError = Number(entry, "solarError", usual.SolarError, 0, 1),
            HydroError = Number(entry, "hydroError", usual.HydroError, 0, 1),
            HourlyCorrelation = Number(entry, "hourlyCorrelation", usual.HourlyCorrelation, 0, 1),
            SiteCorrelation = Number(entry, "siteCorrelation", usual.SiteCorrelation, 0, 1),
        };

    private SolverSettings ReadSolver(LocatedJsonValue entry, SolverSettings usual) =>
        new()
        {
            NamedMethod = Get(entry, "method", method => method.Choice<Method>(), usual.NamedMethod),
            Certificate = Choice(entry, "certificate", usual.Certificate),
            GroupSize = Integer(entry, "groupSize", usual.GroupSize, 1, InputLimits.DersPerVpp),
            Start = Choice(entry, "start", usual.Start),
            Tolerance = Number(entry, "tolerance", usual.Tolerance, 1e-6, 0.5),
            Negotiate = Get(entry, "negotiate", flag => flag.Boolean(), usual.Negotiate),
            MaxRounds = Integer(entry, "maxRounds", usual.MaxRounds, 1, 1000),
            Gap = Get(entry, "gap", gap => gap.Number(0, 1), usual.Gap),
            MaxRefinementRounds = Integer(entry, "maxRefinementRounds", usual.MaxRefinementRounds, 1, 1000),
            CommitmentGap = Get(entry, "commitmentGap", gap => gap.Number(0, 1), usual.CommitmentGap),
            CommitmentSeconds = Get(
                entry,
                "commitmentSeconds",
                seconds => seconds.Number(0.01, 86_400),
                usual.CommitmentSeconds
            ),
            SampleDays = Integer(entry, "sampleDays", usual.SampleDays, 10, InputLimits.OperatedDays),
            RehearsalDays = Integer(entry, "rehearsalDays", usual.RehearsalDays, 0, InputLimits.OperatedDays),
        };

    private MarketDeadlines ReadDeadlines(LocatedJsonValue entry, MarketDeadlines usual) =>
        new()
        {
            GateClosure = Get(entry, "gateClosure", ReadTime, usual.GateClosure),
            RoundSeconds = Get(entry, "roundSeconds", seconds => seconds.Number(0.01, 86_400), usual.RoundSeconds),
            ResendSeconds = Number(entry, "resendSeconds", usual.ResendSeconds, 0.01, 3_600),
            NegotiationSeconds = Number(entry, "negotiationSeconds", usual.NegotiationSeconds, 0.01, 86_400),
            ActivationSeconds = Get(
                entry,
                "activationSeconds",
                seconds => seconds.Number(0.01, 3_600),
                usual.ActivationSeconds
            ),
        };

    private DeliverySettings ReadDelivery(LocatedJsonValue entry, DeliverySettings usual, int periodMinutes) =>
        new()
        {
            Live = Get(entry, "live", flag => flag.Boolean(), usual.Live),
            DispatchMinutes = Get(
                entry,
                "dispatchMinutes",
                given =>
                    given.Integer(1, 60) is var minutes && periodMinutes % minutes == 0
                        ? minutes
                        : throw given.Mismatch($"a divisor of the period's {periodMinutes} minutes"),
                usual.DispatchMinutes
            ),
            LastResort = Get(entry, "lastResort", flag => flag.Boolean(), usual.LastResort),
        };

    private SettlementRules ReadSettlement(LocatedJsonValue entry, SettlementRules usual, int? edition, double priceCap)
    {
        usual = (usual with { Rules = Choice(entry, "rules", usual.Rules) }).AsDefault(edition, priceCap);
        return usual with
        {
            Tolerance = Number(entry, "tolerance", usual.Tolerance, 0, 1),
            PenaltyPrice = Number(entry, "penaltyPrice", usual.PenaltyPrice, 0, 1e9),
            MeterDays = Integer(entry, "meterDays", usual.MeterDays, 0, 366),
        };
    }
}
