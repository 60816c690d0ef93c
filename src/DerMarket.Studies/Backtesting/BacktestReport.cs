using DerMarket.Core;
using DerMarket.Infrastructure;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Studies.Backtesting;

/// <summary>A backtest's sums for each market, and its days.</summary>
internal static class BacktestReport
{
    private static readonly (
        string Key,
        string Heading,
        Func<double?, string> Show,
        Func<BacktestDay, double> Value
    )[] Figures =
    [
        ("total", "Realized total", DisplayFormat.Money, day => day.Realized.Total),
        ("fuel", "  fuel and starts", DisplayFormat.Money, day => day.Planned.Fuel),
        ("reserve", "  reserve", DisplayFormat.Money, day => day.Realized.Reserve),
        ("planned_total", "Planned total", DisplayFormat.Money, day => day.Planned.Total),
        ("shedding_mwh", "Shedding, MWh", DisplayFormat.Quantity, day => day.Realized.SheddingMwh),
        ("curtailment_mwh", "Curtailment, MWh", DisplayFormat.Quantity, day => day.Realized.CurtailmentMwh),
        ("imbalance_mwh", "Imbalance, MWh", DisplayFormat.Quantity, day => day.Realized.ImbalanceMwh),
        ("der_deployment_mwh", "DER deployment, MWh", DisplayFormat.Quantity, day => day.Realized.DerDeploymentMwh),
        ("starts", "Starts", starts => $"{starts:N0}", day => day.Starts),
        ("quick_starts", "Quick starts", starts => $"{starts:N0}", day => day.Realized.LastResorts?.QuickStarts ?? 0),
        ("spare_room_mwh", "Spare room, MWh", DisplayFormat.Quantity, day =>
            day.Realized.LastResorts?.SpareRoomMwh ?? 0
        ),
    ];

    /// <param name="markets">Each with its days in order. The last is the one without DERs.</param>
    public static StudyResult Summarize(BacktestDay[][] markets)
    {
        var dates = Array.ConvertAll(markets[0], day => $"{day.Date:O}");
        var savings = Array.ConvertAll(markets, days =>
            days == markets[^1] || FirstCaseOf(days) is not null ? null : PairedDifference.Of(markets[^1], days)
        );
        var differences = Array.ConvertAll(markets, days =>
            FirstCaseOf(days) is { } first ? PairedDifference.Of(days, first) : null
        );
        Chart[] charts =
        [
            Daily("Realized total", "Cost", days => days.Select(day => day.Realized.Total)),
            Daily("Saved so far, against no DERs", "Cost", days =>
                markets[^1]
                    .Zip(days, (without, day) => without.Realized.Total - day.Realized.Total)
                    .ToArray()
                    .Cumulative()
            ),
            Daily("Load shed", "MWh", days => days.Select(day => day.Realized.SheddingMwh)),
            Daily("Starts", "Starts", days => days.Select(day => (double)day.Starts)),
        ];
        return new StudyResult(
            $"Backtest from {dates[0]} to {dates[^1]}",
            new StudyVariable("method", "Method", Array.ConvertAll(markets, days => days[0].Market)),
            [
                .. Array.ConvertAll(Figures, one => new StudyMetric(
                    one.Key,
                    one.Heading,
                    one.Show,
                    [.. markets.Select(days => (double?)days.Sum(one.Value))]
                )),
                .. Metrics("saving", "Saving against no DERs", savings),
                .. differences.Any(one => one is not null)
                    ? Metrics("difference", "Second case less the first", differences)
                    : [],
                new StudyMetric(
                    "commitment_gap",
                    "Commitment gap",
                    DisplayFormat.Money,
                    [.. markets.Select(days => (double?)days.Sum(day => day.CommitmentGapCost))]
                ),
                .. Payments(markets),
            ],
            charts
        )
        {
            IsTransposed = true,
            Notes =
            [
                $"Sums over {DisplayFormat.Count(dates.Length, "day")}. "
                    + "Each was cleared on its forecast and the days before it, and operated on what came.",
                .. Doubts(days => $"The saving of {days[0].Market}", savings),
                .. Doubts(days => $"The difference of {days[0].Market}", differences),
            ],
        };

        BacktestDay[]? FirstCaseOf(BacktestDay[] days) =>
            Array.Find(markets, first => Backtest.Against + first[0].Market == days[0].Market);

        IEnumerable<string> Doubts(Func<BacktestDay[], string> subject, PairedDifference?[] own) =>
            markets.Zip(own).SelectMany(one => DoubtsOf(subject(one.First), one.Second));

        Chart Daily(string title, string unit, Func<BacktestDay[], IEnumerable<double>> values) =>
            new(
                title,
                dates,
                unit,
                [
                    .. markets.Select(
                        (days, m) => ChartSeries.Line(days[0].Market, m + 1 < markets.Length ? m + 1 : 0, values(days))
                    ),
                ]
            );
    }

    public static void WriteDays(TextWriter text, BacktestDay[][] markets)
    {
        using var csv = new CsvRowWriter(text, ["date", "method", .. Figures.Select(one => one.Key), "warnings"]);
        foreach (var day in markets.SelectMany(days => days).OrderBy(day => day.Date))
        {
            csv.Text($"{day.Date:O}")
                .Text(day.Market)
                .Numbers([.. Figures.Select(one => (double?)one.Value(day))])
                .Text(string.Join(' ', day.Warnings))
                .EndRow();
        }
    }

    private static StudyMetric[] Metrics(string key, string heading, PairedDifference?[] differences) =>
        [
            new(key, heading, DisplayFormat.Money, Array.ConvertAll(differences, one => one?.Sum)),
            new(
                $"{key}_standard_error",
                "  its standard error",
                DisplayFormat.Money,
                Array.ConvertAll(differences, one => one?.StandardError)
            ),
        ];

    private static IEnumerable<StudyMetric> Payments(BacktestDay[][] markets) =>
        from vppId in markets.SelectMany(days => days).SelectMany(day => day.Payments.Keys).Distinct()
        let sums = Array.ConvertAll(markets, days =>
            days == markets[^1]
                ? null
                : PairedDifference.Of(Array.ConvertAll(days, day => day.Payments.GetValueOrDefault(vppId)))
        )
        from metric in Metrics($"pay_{vppId}", $"Paid to {vppId}", sums)
        select metric;

    private static IEnumerable<string> DoubtsOf(string subject, PairedDifference? difference)
    {
        if (difference is { Sum: not 0, IsBeyondChance: false })
        {
            yield return $"{subject} may be chance: it is not beyond two standard errors. Run more days.";
        }

        if (difference is not null && Math.Abs(difference.Sum) < difference.CommitmentGap)
        {
            yield return $"{subject} is smaller than the commitment gap, which alone could explain it. Lower "
                + "solver.commitmentGap.";
        }
    }
}
