using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Api;

/// <summary>Who may use the HTTP API.</summary>
/// <param name="token">Null only if the daemon listens on loopback alone.</param>
internal sealed class ApiAuthorization(string? token)
{
    public static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host.Trim('[', ']'), out var address) && IPAddress.IsLoopback(address));

    public Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        context.Response.Headers.XContentTypeOptions = "nosniff";
        context.Response.Headers.XFrameOptions = "DENY";
        context.Response.Headers.CacheControl = "no-cache";
        return Refusal(context.Request) is var (status, reason) ? RefuseAsync(context, status, reason) : next(context);
    }

    private static Task RefuseAsync(HttpContext context, int status, string reason)
    {
        if (status == StatusCodes.Status401Unauthorized)
        {
            context.Response.Headers.WWWAuthenticate = "Basic realm=\"DerMarket\"";
        }

        return Results.Problem(reason, statusCode: status).ExecuteAsync(context);
    }

    private static bool IsFromAnotherOrigin(HttpRequest request) =>
        request.Headers["Sec-Fetch-Site"].ToString() is not ("" or "same-origin" or "none")
        || (
            request.Headers.Origin is [{ } origin, ..]
            && !(
                Uri.TryCreate(origin, UriKind.Absolute, out var url)
                && url.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase)
            )
        );

    /// <summary>The bearer token or, from a browser, the password of a basic login.</summary>
    private static string Presented(HttpRequest request) =>
        request.Headers.Authorization.ToString().Split(' ', 2) switch
        {
            ["Bearer", var bearer] => bearer,
            ["Basic", var login] when System.Buffers.Text.Base64.IsValid(login) => Encoding
                .UTF8.GetString(Convert.FromBase64String(login))
                .Split(':', 2)[^1],
            _ => "",
        };

    private static byte[] Hash(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));

    private (int Status, string Reason)? Refusal(HttpRequest request)
    {
        if (request.Path.StartsWithSegments("/health"))
        {
            return null;
        }

        // A page can point a name of its own at this machine, and is then of the same origin. It cannot choose the Host
        // header.
        if (token is null && !IsLoopback(request.Host.Host))
        {
            return (
                StatusCodes.Status403Forbidden,
                "Without an API token, the daemon answers only to a loopback name."
            );
        }

        if (token is not null && !CryptographicOperations.FixedTimeEquals(Hash(token), Hash(Presented(request))))
        {
            return (StatusCodes.Status401Unauthorized, "Send the API token as Authorization: Bearer.");
        }

        return HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method) ? null
            : IsFromAnotherOrigin(request)
                ? (StatusCodes.Status403Forbidden, "A page on another origin cannot submit anything.")
            : !request.HasJsonContentType()
                ? (StatusCodes.Status415UnsupportedMediaType, "Send the body as application/json.")
            : null;
    }
}
