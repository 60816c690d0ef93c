using DerMarket.Grid.Results;
using DerMarket.Reports.Views;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Web;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Reports;

/// <summary>Renders views to text. Razor encodes every value, so users' text stays text.</summary>
public static class Html
{
    /// <summary>report.html: a cleared day in one file that needs no other.</summary>
    public static Task<string> ReportAsync(ClearingResult result, IReadOnlyList<RoundReport> rounds) =>
        RenderAsync<Report>(new() { [nameof(Report.Result)] = result, [nameof(Report.Rounds)] = rounds });

    public static async Task<string> RenderAsync<TView>(Dictionary<string, object?> parameters)
        where TView : IComponent
    {
        await using var services = new ServiceCollection().BuildServiceProvider();
        await using var renderer = new HtmlRenderer(services, NullLoggerFactory.Instance);
        return await renderer.Dispatcher.InvokeAsync(async () => (await renderer.RenderComponentAsync<TView>(ParameterView.FromDictionary(parameters))).ToHtmlString());
    }
}
