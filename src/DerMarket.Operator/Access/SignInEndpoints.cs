using DerMarket.Contracts;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;

namespace DerMarket.Operator.Access;

/// <summary>Signing a browser in and out.</summary>
internal static class SignInEndpoints
{
    public const string SignInPath = "/sign-in";
    public const string SignOutPath = "/sign-out";

    private const int MaxFormBytes = 4096;

    public static void MapSignIn(this IEndpointRouteBuilder routes)
    {
        var open = routes.MapPageGroup().AllowAnonymous();
        open.MapGet(SignInPath, (Visit visit) => visit.RenderAsync<SignInPage>([]));
        open.MapPost(SignInPath, SignInAsync).WithName("signIn");
        open.MapPost(SignOutPath, SignOutAsync).WithName("signOut");
    }

    /// <summary>Sends a browser to the sign-in page, which then sends it back.</summary>
    public static IResult RedirectFrom(HttpRequest request)
    {
        var next = $"{request.Path.ToUriComponent()}{request.QueryString}"[1..];
        var query = next == "" ? "" : $"?next={Uri.EscapeDataString(next)}";
        return Results.Redirect($"{Visit.RootOf(request)}{SignInPath[1..]}{query}");
    }

    private static async Task<IResult> SignInAsync(
        HttpContext context,
        Visit visit,
        TokenCheck tokens,
        UserDirectory users,
        AuditLog log,
        string? next
    )
    {
        var token = await TokenInFormAsync(context);
        var (user, refusal) = await tokens.CheckAsync(token, context);
        if (user is null)
        {
            return await visit.RenderAsync<SignInPage>([refusal], refusal!.Status);
        }

        try
        {
            var cancellation = context.RequestAborted;
            SessionCookie.Write(
                context,
                await log.RecordAsync(Act.Of(context, user), () => users.SignInAsync(token, cancellation), cancellation)
            );
        }
        catch (BadMessageException overQuota)
        {
            return Results.Problem(overQuota.Message, statusCode: StatusCodes.Status429TooManyRequests);
        }

        // Whatever follows "./" stays on this host.
        return Results.Redirect($"./{(next?.All(letter => letter is > ' ' and <= '~') == true ? next : "")}");
    }

    private static async Task<IResult> SignOutAsync(HttpContext context, UserDirectory users, AuditLog log)
    {
        if (SessionCookie.Read(context.Request) is { } session && User.Find(context) is { } user)
        {
            // Each sign-out has a sign-in that counted against the quota.
            await log.RecordAsync(
                Act.Of(context, user) with
                {
                    IsUnlimited = true,
                },
                async () =>
                {
                    await users.SignOutAsync(session, context.RequestAborted);
                    return Receipt.Accepted;
                },
                context.RequestAborted
            );
        }

        SessionCookie.Delete(context);
        return Results.Redirect($".{SignInPath}");
    }

    /// <returns>Empty if there is no such form.</returns>
    private static async Task<string> TokenInFormAsync(HttpContext context)
    {
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = MaxFormBytes;
        try
        {
            return context.Request.HasFormContentType
                ? (await context.Request.ReadFormAsync(context.RequestAborted))["token"].ToString().Trim()
                : "";
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            return "";
        }
    }
}
