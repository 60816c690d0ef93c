using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Reading;

/// <summary>Reads ders.csv.</summary>
internal static class DerReader
{
    /// <summary>A storage that seems to last longer at full power has its level in kWh, not MWh.</summary>
    private const double MaxPlausibleHours = 100;

    /// <summary>So has a row of limits.csv that makes the storage this many times as large.</summary>
    private const double MaxPlausibleGrowth = 100;

    /// <summary>
    /// The DERs by VPP id. A market or forecast that could not be read is null, and is not checked against.
    /// </summary>
    public static ILookup<string, Der> Read(
        string path,
        Market? market,
        Forecast? forecast,
        ICollection<string>? notes = null,
        DateOnly? deliveryDate = null
    )
    {
        var table = CsvTable.Read(path, ["id", "vpp"], notes);
        var problems = new InputProblemList();
        problems.Try(() => table.RequireColumns(DerFileColumns.Required, DerFileColumns.Optional));
        problems.Try(() => table.RejectHeader(DerFileColumns.Missing(table)));
        if (
            table
                .Rows.DistinctBy(row => (row.Text("vpp"), row.Text("id")))
                .CountBy(row => row.Text("vpp"), NameComparer.IgnoreCase)
                .FirstOrDefault(fleet => fleet.Value > InputLimits.DersPerVpp) is
            { Value: > 0 } tooLarge
        )
        {
            throw new BadInputException(
                path,
                null,
                $"VPP {TextParser.Quote(tooLarge.Key)} has {tooLarge.Value:N0} DERs; "
                    + $"the limit is {InputLimits.DersPerVpp:N0} per VPP"
            );
        }

        var vpps = market?.Vpps.ToDictionary(vpp => vpp.Id, NameComparer.IgnoreCase);
        var firstLines = new Dictionary<(string Vpp, string Id, DateOnly? Date), int>();
        var isReadable = DerFileColumns.Required.All(table.Has) && !DerFileColumns.Missing(table).Any();
        var ders = problems.Try(() => InputProblemList.ReadAll(isReadable ? table.Rows : [], row =>
            {
                var own = new InputProblemList();
                var vpp = own.Try(() =>
                {
                    var id = row.RequiredText("vpp");
                    if (vpps is null)
                    {
                        return id;
                    }

                    return vpps.GetValueOrDefault(id)?.Id
                        ?? throw row.Problem($"VPP {TextParser.Quote(id)} is not in market.json");
                });
                var der = own.Try(() => ReadDer(row, forecast, deliveryDate, market?.Zone));
                own.Try(() =>
                    vpp is null
                    || (
                        der is null
                        && (
                            row.Text("date").Length > 0
                            || DateTimeParser.Read(row.Text("available_from")).Date.Length > 1
                        )
                    )
                    || firstLines.TryAdd((vpp, row.Text("id"), der?.Date), row.Line)
                        ? true
                        : throw row.Problem(
                            $"id {TextParser.Quote(row.Text("id"))} is already "
                                + $"used on line {firstLines[(vpp, row.Text("id"), der?.Date)]}"
                        )
                );
                own.ThrowIfAny();
                return (Vpp: vpp!, Der: der!);
            }));
        problems.ThrowIfAny();
        if (
            table
                .Rows.Zip(ders!)
                .FirstOrDefault(one => one.Second.Der.Kind == DerKind.ThermalLoad && one.First.Text("conversion") == "")
                .First is
            { } vague
        )
        {
            notes?.Add(
                $"{path}, line {vague.Line}: a thermal load without a conversion needs a whole MWh for each °C."
            );
        }

        return ders!.ToLookup(entry => entry.Vpp, entry => entry.Der);
    }

    private static Der ReadDer(CsvRow row, Forecast? forecast, DateOnly? deliveryDate, TimeZoneInfo? zone)
    {
        var cells = new InputProblemList();
        var kind = cells.Try<DerKind?>(() =>
            DerKindNames.Parse(row.Text("type"))
            ?? throw row.Problem(
                $"type is {TextParser.Quote(row.Text("type"))}, "
                    + $"but must be one of {string.Join(", ", DerKindNames.All)}"
            )
        );
        var hasLevel =
            kind is not (null or DerKind.Generator)
            || DerFileColumns.Levels.Any(column => cells.Try(() => column.Optional(row)) is not (null or 0));
        var times = cells.Try(() => DerTimes.Read(row, deliveryDate, zone));
        var der = new Der
        {
            Id = cells.Try(() => row.RequiredText("id")) ?? "",
            Kind = kind.GetValueOrDefault(),
            FirstPeriod = cells.Try(() => row.OptionalInteger("first_period")),
            LastPeriod = cells.Try(() => row.OptionalInteger("last_period")),
            AvailableFrom = times?.From,
            AvailableUntil = times?.Until,
            MinPowerMw = cells.Try(() => DerFileColumns.MinPower.Required(row)),
            MaxPowerMw = cells.Try(() => DerFileColumns.MaxPower.Required(row)),
            RampMwPerHour = cells.Try(() => DerFileColumns.Ramp.Optional(row)),
            BaselineMw = cells.Try(() => DerFileColumns.Baseline.Optional(row)) is { } mw ? [mw] : null,
            MinRunningMw = cells.Try(() => DerFileColumns.MinRunning.Optional(row)),
            Site = cells.Try(() => ReadSite(row)),
            Date = times?.Date,
            UntilDate = times?.UntilDate,
            Level = hasLevel && kind is not null ? ReadLevel(row, cells) : null,
        };
        cells.ThrowIfAny();
        return
            DerValidator
                .Problems(der)
                .Concat(CaseProblems(der, der.Date is null || der.Date == deliveryDate ? forecast : null))
                .Concat(UnitAndSignProblems(der, DerLimits.Of(der), row))
                .ToArray()
                is [_, ..] causes
            ? throw new BadInputException([.. causes.SelectMany(cause => row.Problem(cause).Problems)])
            : der;
    }

    private static IEnumerable<string> CaseProblems(Der der, Forecast? forecast)
    {
        if (der.LastPeriod > forecast?.Periods)
        {
            yield return $"last_period is {der.LastPeriod}, but the forecast has {forecast.Periods} periods";
        }

        if (der.Kind == DerKind.ThermalLoad && forecast is { TemperatureC: null })
        {
            yield return "a thermal load needs a temperature column in forecast.csv";
        }
    }

    /// <summary>What a row of ders.csv or limits.csv probably does not mean.</summary>
    public static IEnumerable<string> UnitAndSignProblems(Der der, DerLimits limits, CsvRow row)
    {
        if (der.Kind == DerKind.Generator && limits is { MinMw: >= 0, MaxMw: > 0 })
        {
            yield return $"a generator of {limits.MinMw} to {limits.MaxMw} MW would consume, since output has "
                + $"the negative sign: write {-limits.MaxMw} to {0 - limits.MinMw}";
        }

        if (der is { Kind: DerKind.Generator, MaxPowerMw: <= 0 } && limits is { MinMw: < 0, MaxMw: > 0 })
        {
            yield return $"a generator would consume up to {limits.MaxMw} MW, since output has the negative sign: "
                + $"write the most that it can give as p_min_mw, {-limits.MaxMw}";
        }

        if (
            der.Kind == DerKind.ThermalLoad
            && DerFileColumns.Levels.FirstOrDefault(column =>
                column.FilledIn(row) is var (name, _) && name != column.Name
            )
                is { } energy
        )
        {
            yield return "a thermal load's level is a temperature, "
                + $"so it belongs in {energy.Name}, not in {energy.FilledIn(row)?.Name}. "
                + $"To share columns with batteries, name them without a unit, and give each row a {LevelUnit.Column}";
        }

        if (
            der.Level is not null
            && LevelUnit.Of(row) is { } unit
            && (unit == LevelUnit.Celsius) != (der.Kind == DerKind.ThermalLoad)
        )
        {
            yield return $"{LevelUnit.Column} is {unit.Name}, but only a thermal load's level is a temperature, "
                + "and it is never an energy";
        }

        if (
            der is { Kind: DerKind.Battery or DerKind.Ev, Level: { } level }
            && row.Text("level_max").Length > 0
            && LevelUnit.Of(row) is null
            && (row.Text("p_max_kw").Length > 0 || (level.Max > 0 && limits.LevelMax > MaxPlausibleGrowth * level.Max))
            && limits.LevelMax > MaxPlausibleHours * level.Conversion * Math.Max(der.MaxPowerMw, -der.MinPowerMw)
        )
        {
            yield return $"{(row.Text("p_max_kw").Length > 0 ? "the power is in kW" : "the DER is far smaller")}, "
                + $"and level_max {limits.LevelMax} would be in MWh: "
                + "name the level columns with their unit, such as level_max_kwh, "
                + $"or give the row a {LevelUnit.Column}";
        }
    }

    private static SiteConnection? ReadSite(CsvRow row)
    {
        var site = new SiteConnection(
            row.Text("site"),
            DerFileColumns.SiteMin.Optional(row),
            DerFileColumns.SiteMax.Optional(row)
        );
        return site == new SiteConnection("") ? null : site;
    }

    private static StorageLevel ReadLevel(CsvRow row, InputProblemList cells) =>
        new()
        {
            Min = cells.Try(() => DerFileColumns.LevelMin.Required(row)),
            Max = cells.Try(() => DerFileColumns.LevelMax.Required(row)),
            Initial = cells.Try(() => DerFileColumns.LevelInitial.Required(row)),
            FinalMin = cells.Try(() => DerFileColumns.LevelFinalMin.Optional(row)),
            Retention = cells.Try(() => row.OptionalNumber("retention")) ?? 1,
            Conversion = cells.Try(() => row.OptionalNumber("conversion")) ?? 1,
            ChargeEfficiency = cells.Try(() => row.OptionalNumber("charge_efficiency")) ?? 1,
            DischargeEfficiency = cells.Try(() => row.OptionalNumber("discharge_efficiency")) ?? 1,
        };
}
