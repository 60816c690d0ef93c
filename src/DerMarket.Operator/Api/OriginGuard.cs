using DerMarket.Infrastructure;
using DerMarket.Operator.Access;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Api;

/// <summary>Keeps pages on other origins from using a browser against the daemon.</summary>
internal sealed class OriginGuard(UserDirectory users)
{
    public static Task RequireJsonAsync(HttpContext context, RequestDelegate next) =>
        Reads(context.Request)
        || !context.Request.Path.StartsWithSegments("/api")
        || context.Request.HasJsonContentType()
            ? next(context)
            : Results
                .Problem("Send the body as application/json.", statusCode: StatusCodes.Status415UnsupportedMediaType)
                .ExecuteAsync(context);

    public Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        context.Response.Headers.XContentTypeOptions = "nosniff";
        context.Response.Headers.XFrameOptions = "DENY";
        context.Response.Headers.CacheControl = "no-cache, private";
        return Problem(context.Request) is { } reason
            ? Results.Problem(reason, statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(context)
            : next(context);
    }

    private static bool Reads(HttpRequest request) =>
        HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);

    private static bool IsFromAnotherOrigin(HttpRequest request) =>
        request.Headers["Sec-Fetch-Site"].ToString() is not ("" or "same-origin" or "none")
        || (
            request.Headers.Origin is [{ } origin, ..]
            && !(
                Uri.TryCreate(origin, UriKind.Absolute, out var url)
                && url.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase)
            )
        );

    private string? Problem(HttpRequest request)
    {
        if (request.Path.StartsWithSegments("/health"))
        {
            return null;
        }

        // A page can point a name of its own at this machine, and is then of the same origin. It cannot choose the Host
        // header.
        if (!users.HasApiToken && !Loopback.Includes(request.Host.Host))
        {
            return "Without an API token, the daemon answers only to a loopback name.";
        }

        return !Reads(request) && IsFromAnotherOrigin(request)
            ? "A page on another origin cannot submit anything."
            : null;
    }
}
