using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Access;

/// <summary>The cookie of a browser that has signed in.</summary>
internal static class SessionCookie
{
    public static string? Read(HttpRequest request) => request.Cookies[Name(request)];

    public static void Write(HttpContext context, string session) =>
        context.Response.Cookies.Append(
            Name(context.Request),
            session,
            new CookieOptions
            {
                HttpOnly = true,
                SameSite = SameSiteMode.Lax,
                MaxAge = UserDirectory.SessionLength,

                // The daemon speaks plain HTTP, so only the browser knows of a TLS proxy.
                Secure = context.Request.Headers.Origin.ToString().StartsWith("https:", StringComparison.Ordinal),
            }
        );

    public static void Delete(HttpContext context) => context.Response.Cookies.Delete(Name(context.Request));

    /// <summary>A browser shares a host's cookies between its ports, and each may have a daemon.</summary>
    private static string Name(HttpRequest request) => $"dermarket-session-{request.Host.Port ?? 0}";
}
