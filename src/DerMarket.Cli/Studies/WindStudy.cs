using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cli.Commands;
using DerMarket.Grid.Markets;
using DerMarket.Reports;
using DerMarket.Reports.Charts;
using DerMarket.Studies;

namespace DerMarket.Cli.Studies;

/// <summary>The paper's Fig. 8.</summary>
internal sealed class WindStudy : StudyCommand
{
    private readonly ListOption<double> _factors = Inputs.Numbers("--factors", "By how much to multiply the wind, in the forecast and every scenario.", "0.5,0.75,1,1.25,1.5", 0, 100);

    public WindStudy()
        : base("wind", "The gaps in cost and in DER deployment, for smaller and larger wind farms.") => Array.ForEach<Option>([_factors, ReferenceOption], Add);

    protected override async Task<Findings> StudyAsync(Case day, Lab lab, ParseResult parsed)
    {
        var (factors, peakMw) = (_factors.Values(parsed), Wind.PeakMw(day.Day.Forecast));
        if (peakMw == 0)
        {
            throw new CommandException(ExitCode.BadInput, "forecast.csv has no wind to scale: it needs a wind_<bus> column that is not all zero");
        }

        var points = new List<(Optimum Optimum, Trial Volume, Trial Preference)>();
        foreach (var factor in factors)
        {
            var (scaled, point) = (day with { Day = day.Day with { Forecast = Wind.Times(day.Day.Forecast, factor) } }, $"at {factor} times the wind");
            points.Add((new Optimum((await lab.ClearBestAsync(scaled, point)).Result), await lab.ClearAsync(scaled, Method.Volume, point), await lab.ClearAsync(scaled, Method.Preference, point)));
        }

        var volumeCost = Gap("volume_gap", "Gap: volume", point => point.Optimum.CostGap(point.Volume.Result));
        var preferenceCost = Gap("preference_gap", "preference", point => point.Optimum.CostGap(point.Preference.Result));
        var volumeUse = Gap("volume_deployment_gap", "Deployment gap: volume", point => point.Optimum.DeploymentGap(point.Volume.Result));
        var preferenceUse = Gap("preference_deployment_gap", "preference", point => point.Optimum.DeploymentGap(point.Preference.Result));
        Measure[] measures =
        [
            new("peak_wind_mw", "Peak, MW", Shown.Quantity, [.. factors.Select(factor => factor * peakMw)]),
            new("reference_reserve", "Best reserve cost", Shown.Money, [.. points.Select(point => point.Optimum.Result.Cost.Reserve)]),
            volumeCost, preferenceCost, volumeUse, preferenceUse,
        ];
        var winds = new Variation("factor", "Wind ×", [.. factors.Select(factor => $"{factor}")]);
        return new Findings("Gap against wind capacity", winds, measures, [Lines("Gap in cost", volumeCost, preferenceCost), Lines("Gap in DER deployment", volumeUse, preferenceUse)])
        {
            Notes = [Lab.Describe(points[0].Optimum), $"A deployment gap is the share of the {Shown.Word(points[0].Optimum.Result.Method)} method's expected DER deployment that goes unused."],
        };

        Measure Gap(string key, string heading, Func<(Optimum Optimum, Trial Volume, Trial Preference), double?> gap) => new(key, heading, Shown.Percent, [.. points.Select(gap)]);

        Chart Lines(string title, Measure volume, Measure preference) =>
            new(title, [.. factors.Select(factor => Shown.Quantity(factor * peakMw))], "%", [volume.InPercent("volume", 2), preference.InPercent("preference", 1)]) { Axis = "Peak wind, MW", ShowsZero = true };
    }
}
