using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Fleets.Devices;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Files;

/// <summary>limits.csv: the DERs' values that change over the day.</summary>
internal sealed class LimitsFile : ICaseFile
{
    private static readonly DerColumn Conversion = new(("conversion", 1));
    private static readonly DerColumn[] Values =
    [
        DerFileColumns.MinPower,
        DerFileColumns.MaxPower,
        DerFileColumns.LevelMin,
        DerFileColumns.LevelMax,
        Conversion,
    ];

    public string Name => "limits.csv";

    public bool IsOptional => true;

    public void Read(string path, PartlyReadCase draft)
    {
        if (draft is { Ders: { } ders, Forecast: { } forecast, PeriodStarts: { } starts })
        {
            var matcher = new PeriodRowMatcher(starts);
            draft.Ders = DerRows.Apply(DerRows.ReadTable(path, Values, draft.Notes), ders, (der, rows) =>
                der with
                {
                    Limits = matcher.ReadEach(rows, forecast.Periods, (period, row) => ReadRow(der, period, row)),
                }
            );
            draft.ChangeOtherDays((other, today) => WithLimits(other, today.Limits, path));
        }
    }

    public void Write(OutputFolder output, Case written)
    {
        var rows =
            from fleet in written.Ders
            from der in fleet
            from limits in der.Limits ?? []
            select (Vpp: fleet.Key, der.Id, Limits: limits);
        if (!rows.Any())
        {
            return;
        }

        output.Write(Name, text =>
        {
            using var csv = new CsvRowWriter(text, ["vpp", "der", "period", .. Values.Select(value => value.Name)]);
            foreach (var (vpp, id, own) in rows)
            {
                csv.Text(vpp)
                    .Text(id)
                    .Numbers(own.Period, own.MinPowerMw, own.MaxPowerMw, own.LevelMin, own.LevelMax, own.Conversion)
                    .EndRow();
            }
        });
    }

    private static Der WithLimits(Der der, PeriodLimits[]? limits, string path) =>
        limits?.SelectMany(own => DerValidator.Problems(der, own)).FirstOrDefault() is { } cause
            ? throw new BadInputException(
                path,
                null,
                $"the limits of {TextParser.Quote(der.Id)} do not fit its row "
                    + $"{(der.Date is { } date ? $"for {date:O}" : "without a date")} in ders.csv: {cause}"
            )
            : der with
            {
                Limits = limits,
            };

    private static PeriodLimits ReadRow(Der der, int period, CsvRow row)
    {
        var own = new PeriodLimits(
            period,
            DerFileColumns.MinPower.Optional(row),
            DerFileColumns.MaxPower.Optional(row),
            DerFileColumns.LevelMin.Optional(row),
            DerFileColumns.LevelMax.Optional(row),
            Conversion.Optional(row)
        );
        var limits = DerLimits.Of(der, own);
        return
            DerValidator.Problems(der, own).Concat(DerReader.UnitAndSignProblems(der, limits, row)).FirstOrDefault()
                is { } cause
            ? throw row.Problem($"{TextParser.Quote(der.Id)}: {cause}")
            : own;
    }
}
