using DerMarket.Operator.Access;
using DerMarket.Reports;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Pages;

/// <summary>Who looks at a page, and from where. Every page injects it.</summary>
internal sealed class Visit(HttpContext context)
{
    /// <summary>
    /// The way to the first page. Links are relative, so that a proxy may serve the daemon under any path.
    /// </summary>
    public string Root => RootOf(context.Request);

    /// <summary>The daemon's address as this browser knows it.</summary>
    public string Address =>
        $"{(context.Request.Headers["X-Forwarded-Proto"] == "https" ? "https" : "http")}://{context.Request.Host}";

    public User? User => User.Find(context);

    public bool HasSession => SessionCookie.Read(context.Request) is not null;

    /// <summary>Makes it a parameter that a route can ask for.</summary>
    public static ValueTask<Visit?> BindAsync(HttpContext context) => ValueTask.FromResult<Visit?>(new Visit(context));

    public static string RootOf(HttpRequest request) =>
        request.Path.Value!.Count('/') is > 1 and var depth ? string.Concat(Enumerable.Repeat("../", depth - 1)) : "./";

    /// <summary>
    /// Some programs ask for HTML wherever they go, so the API's routes want more proof of a browser.
    /// </summary>
    public static bool WantsPage(HttpRequest request) =>
        request.Headers["Sec-Fetch-Mode"] == "navigate"
        || (
            HttpMethods.IsGet(request.Method)
            && request.Headers.Accept.ToString().Contains("text/html", StringComparison.Ordinal)
            && !((string[])["/api", "/metrics", "/openapi.json"]).Any(start => request.Path.StartsWithSegments(start))
        );

    public bool May(Policy policy) => User?.May(policy) == true;

    /// <param name="models">What the page injects, besides this and the market's clock.</param>
    public async Task<IResult> RenderAsync<TPage>(IEnumerable<object?> models, int status = StatusCodes.Status200OK)
        where TPage : IComponent
    {
        var services = context.RequestServices;
        var clock = new MarketTimeFormat(
            services.GetRequiredService<OperatorSettings>().Market.Zone,
            services.GetRequiredService<TimeProvider>().GetUtcNow()
        );
        var page = await ViewRenderer.RenderAsync<TPage>([this, clock, .. models]);
        return Results.Text(page, "text/html; charset=utf-8", statusCode: status);
    }
}
