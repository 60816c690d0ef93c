using DerMarket.Cases;
using DerMarket.Grid.Markets;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Studies;

/// <summary>The paper's Fig. 8.</summary>
internal static class WindStudy
{
    public static async Task<StudyResult> RunAsync(Case day, double[] factors, StudyRunner runner)
    {
        var peakMw = WindScaling.PeakMw(day.Day.Forecast);
        if (peakMw == 0)
        {
            throw new FormatException(
                "forecast.csv has no wind to scale: it needs a wind_<bus> column that is not all zero"
            );
        }

        var points = new List<(ReferenceOptimum Optimum, StudyRun Volume, StudyRun Preference)>();
        foreach (var factor in factors)
        {
            var scaled = day with { Day = day.Day with { Forecast = WindScaling.Times(day.Day.Forecast, factor) } };
            var point = $"at {factor} times the wind";
            points.Add(
                (
                    new ReferenceOptimum((await runner.ClearBestAsync(scaled, point)).Result),
                    await runner.ClearAsync(scaled, Method.Volume, point),
                    await runner.ClearAsync(scaled, Method.Preference, point)
                )
            );
        }

        var volumeCost = Gap("volume_gap", "Gap: volume", point => point.Optimum.CostGap(point.Volume.Result));
        var preferenceCost = Gap("preference_gap", "preference", point =>
            point.Optimum.CostGap(point.Preference.Result)
        );
        var volumeUse = Gap("volume_deployment_gap", "Deployment gap: volume", point =>
            point.Optimum.DeploymentGap(point.Volume.Result)
        );
        var preferenceUse = Gap("preference_deployment_gap", "preference", point =>
            point.Optimum.DeploymentGap(point.Preference.Result)
        );
        StudyMetric[] measures =
        [
            new("peak_wind_mw", "Peak, MW", DisplayFormat.Quantity, [.. factors.Select(factor => factor * peakMw)]),
            new(
                "reference_reserve",
                "Best reserve cost",
                DisplayFormat.Money,
                [.. points.Select(point => point.Optimum.Result.Cost.Reserve)]
            ),
            volumeCost,
            preferenceCost,
            volumeUse,
            preferenceUse,
        ];
        var winds = new StudyVariable("factor", "Wind ×", [.. factors.Select(factor => $"{factor}")]);
        return new StudyResult(
            "Gap against wind capacity",
            winds,
            measures,
            [Lines("Gap in cost", volumeCost, preferenceCost), Lines("Gap in DER deployment", volumeUse, preferenceUse)]
        )
        {
            Notes =
            [
                StudyRunner.Describe(points[0].Optimum),
                $"A deployment gap is the share of the {DisplayFormat.Word(points[0].Optimum.Result.Method)} "
                    + "method's expected DER deployment that goes unused.",
            ],
        };

        StudyMetric Gap(
            string key,
            string heading,
            Func<(ReferenceOptimum Optimum, StudyRun Volume, StudyRun Preference), double?> gap
        ) => new(key, heading, DisplayFormat.Percent, [.. points.Select(gap)]);

        Chart Lines(string title, StudyMetric volume, StudyMetric preference) =>
            new(
                title,
                [.. factors.Select(factor => DisplayFormat.Quantity(factor * peakMw))],
                "%",
                [volume.InPercent("volume", 2), preference.InPercent("preference", 1)]
            )
            {
                Axis = "Peak wind, MW",
                ShowsZero = true,
            };
    }
}
