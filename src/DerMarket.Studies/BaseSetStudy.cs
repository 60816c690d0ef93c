using DerMarket.Cases;
using DerMarket.Fleets.Certificates;
using DerMarket.Grid.Markets;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Studies;

/// <summary>The paper's Fig. 9.</summary>
internal static class BaseSetStudy
{
    public static async Task<StudyResult> RunAsync(Case day, double[] givenHours, StudyRunner runner)
    {
        var optimum = new ReferenceOptimum((await runner.ClearBestAsync(day)).Result);
        double?[] lengths = [.. givenHours, null];
        var volume = await GapsAsync(Method.Volume);
        var preference = await GapsAsync(Method.Preference);
        var hours = new StudyVariable(
            "hours",
            "Hours",
            Array.ConvertAll(lengths, length => length is null ? "auto" : $"{length}")
        );
        var chart = new Chart(
            "Gap in cost",
            hours.Points[..^1],
            "%",
            [
                ChartSeries.Line("volume", 2, volume.Values[..^1].Select(gap => 100 * gap)),
                ChartSeries.Line("preference", 1, preference.Values[..^1].Select(gap => 100 * gap)),
                ChartSeries.Line("preference with auto", 0, lengths[..^1].Select(_ => 100 * preference.Values[^1])),
            ]
        );
        return new StudyResult(
            "Gap against the base set's hours",
            hours,
            [volume, preference],
            [chart with { Axis = "Hours", ShowsZero = true }]
        )
        {
            Notes = [StudyRunner.Describe(optimum), .. Choices(day)],
        };

        async Task<StudyMetric> GapsAsync(Method method)
        {
            var gaps = new List<double?>();
            foreach (var length in lengths)
            {
                gaps.Add(
                    optimum.CostGap(
                        (
                            await runner.ClearAsync(
                                day.WithHours(length),
                                method,
                                length is null ? "with auto" : $"at {length} hours"
                            )
                        ).Result
                    )
                );
            }

            return new StudyMetric(
                $"{DisplayFormat.Word(method)}_gap",
                $"Gap: {DisplayFormat.Word(method)}",
                DisplayFormat.Percent,
                [.. gaps]
            );
        }
    }

    private static string[] Choices(Case day)
    {
        var fleets = day.BuildFleets();
        var choices = day.Day.Market.Vpps.Select(vpp =>
            $"{vpp.Id} takes {BaseSetSelector.Select(fleets[vpp.Id], vpp.BaseSet with { Hours = null }).Hours:G3} hours"
        );
        return fleets.Count == 0 ? [] : [$"With auto, {string.Join(", ", choices)}."];
    }
}
