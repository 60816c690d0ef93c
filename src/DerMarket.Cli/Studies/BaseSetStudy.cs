using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cli.Commands;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Certificates;
using DerMarket.Grid.Markets;
using DerMarket.Reports;
using DerMarket.Reports.Charts;
using DerMarket.Studies;

namespace DerMarket.Cli.Studies;

/// <summary>The paper's Fig. 9.</summary>
internal sealed class BaseSetStudy : StudyCommand
{
    private readonly ListOption<double> _hours = Inputs.Numbers("--hours", "The hours to give every VPP.", "2,4,6,8,10,12,14,16", BaseSetOptions.LeastHours, BaseSetOptions.MostHours);

    public BaseSetStudy()
        : base("base-set", "The gap for each length of the base set, and for the one that the agents choose.") => Array.ForEach<Option>([_hours, ReferenceOption], Add);

    protected override async Task<Findings> StudyAsync(Case day, Lab lab, ParseResult parsed)
    {
        var optimum = new Optimum((await lab.ClearBestAsync(day)).Result);
        double?[] lengths = [.. _hours.Values(parsed), null];
        var (volume, preference) = (await GapsAsync(Method.Volume), await GapsAsync(Method.Preference));
        var hours = new Variation("hours", "Hours", Array.ConvertAll(lengths, length => length is null ? "auto" : $"{length}"));
        var chart = new Chart("Gap in cost", hours.Points[..^1], "%", [
            Plot.Line("volume", 2, volume.Values[..^1].Select(gap => 100 * gap)),
            Plot.Line("preference", 1, preference.Values[..^1].Select(gap => 100 * gap)),
            Plot.Line("preference with auto", 0, lengths[..^1].Select(_ => 100 * preference.Values[^1])),
        ]);
        return new Findings("Gap against the base set's hours", hours, [volume, preference], [chart with { Axis = "Hours", ShowsZero = true }]) { Notes = [Lab.Describe(optimum), .. Choices(day)] };

        async Task<Measure> GapsAsync(Method method)
        {
            var gaps = new List<double?>();
            foreach (var length in lengths)
            {
                gaps.Add(optimum.CostGap((await lab.ClearAsync(day.WithHours(length), method, length is null ? "with auto" : $"at {length} hours")).Result));
            }

            return new Measure($"{Shown.Word(method)}_gap", $"Gap: {Shown.Word(method)}", Shown.Percent, [.. gaps]);
        }
    }

    private static string[] Choices(Case day)
    {
        var fleets = day.BuildFleets();
        var choices = day.Day.Market.Vpps.Select(vpp => $"{vpp.Id} takes {BaseSets.Draw(fleets[vpp.Id], vpp.BaseSet with { Hours = null }).Hours:G3} hours");
        return fleets.Count == 0 ? [] : [$"With auto, {string.Join(", ", choices)}."];
    }
}
