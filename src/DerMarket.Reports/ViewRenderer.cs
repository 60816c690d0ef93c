using DerMarket.Grid.Results;
using DerMarket.Reports.Views;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Web;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Reports;

/// <summary>Renders views to text. Razor encodes every value, so users' text stays text.</summary>
internal static class ViewRenderer
{
    /// <summary>report.html: a cleared day in one file that needs no other.</summary>
    public static Task<string> ReportAsync(ClearingResult result, RoundReport[] rounds) =>
        RenderAsync<Report>(result, rounds, new Currency(result.Currency));

    /// <param name="models">
    /// What the page injects, each by its own type. Unlike a parameter's, that type need not be public.
    /// Nulls are left out.
    /// </param>
    public static async Task<string> RenderAsync<TPage>(params IEnumerable<object?> models)
        where TPage : IComponent
    {
        await using var services = models
            .OfType<object>()
            .Aggregate((IServiceCollection)new ServiceCollection(), (all, model) =>
                all.AddSingleton(model.GetType(), model)
            )
            .BuildServiceProvider();
        await using var renderer = new HtmlRenderer(services, NullLoggerFactory.Instance);
        return await renderer.Dispatcher.InvokeAsync(async () =>
            (await renderer.RenderComponentAsync<TPage>()).ToHtmlString()
        );
    }
}
