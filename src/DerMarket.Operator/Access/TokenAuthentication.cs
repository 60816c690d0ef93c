using System.Text;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Pages;
using DerMarket.Reports;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Access;

/// <summary>Finds a request's user by its token or its session, and answers those whom a policy turns away.</summary>
internal sealed class TokenAuthentication(UserDirectory users, TokenCheck tokens, AuditLog log) : IAuthenticationHandler
{
    public const string Scheme = "Token";

    private Refusal _refusal = new(StatusCodes.Status401Unauthorized, "Send your token as Authorization: Bearer.");
    private HttpContext _context = null!;

    private HttpRequest Request => _context.Request;

    public Task InitializeAsync(AuthenticationScheme scheme, HttpContext context)
    {
        _context = context;
        return Task.CompletedTask;
    }

    public async Task<AuthenticateResult> AuthenticateAsync()
    {
        try
        {
            return !Request.Path.StartsWithSegments("/health") && await FindUserAsync() is { } user
                ? AuthenticateResult.Success(new AuthenticationTicket(user.ToPrincipal(Scheme), Scheme))
                : AuthenticateResult.NoResult();
        }
        catch (TimeoutException outage)
        {
            _refusal = new Refusal(StatusCodes.Status503ServiceUnavailable, outage.Message);
            return AuthenticateResult.Fail(outage);
        }
    }

    public Task ChallengeAsync(AuthenticationProperties? properties)
    {
        if (_refusal.Status == StatusCodes.Status401Unauthorized)
        {
            if (Visit.WantsPage(Request))
            {
                SessionCookie.Delete(_context);
                return SignInEndpoints.RedirectFrom(Request).ExecuteAsync(_context);
            }

            // A browser would answer Basic with a dialog of its own.
            var scheme = Request.Headers.Origin.Count > 0 ? "Bearer" : "Basic";
            _context.Response.Headers.WWWAuthenticate = $"{scheme} realm=\"DerMarket\"";
        }

        return Results.Problem(_refusal.Reason, statusCode: _refusal.Status).ExecuteAsync(_context);
    }

    public async Task ForbidAsync(AuthenticationProperties? properties)
    {
        var user = User.Of(_context);
        var reason = $"{user.Name} has the role {DisplayFormat.Word(user.Role)}, which does not allow this.";
        if (HttpMethods.IsPost(Request.Method))
        {
            await log.RefusedAsync(Act.Of(_context, user), reason, _context.RequestAborted);
        }

        await Results.Problem(reason, statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(_context);
    }

    private async Task<User?> FindUserAsync()
    {
        // A daemon without an API token takes no notice of a token that is not of its own making.
        if (PresentedToken() is { } token && (users.HasApiToken || Tokens.LooksIssued(token)))
        {
            var (user, refusal) = await tokens.CheckAsync(token, _context);
            _refusal = refusal ?? _refusal;
            return user;
        }

        return SessionCookie.Read(Request) is { } session ? await users.BySessionAsync(session, _context.RequestAborted)
            : users.HasApiToken ? null
            : User.Local;
    }

    /// <summary>The bearer token, or the password of a basic login.</summary>
    private string? PresentedToken() =>
        Request.Headers.Authorization.ToString().Split(' ', 2) switch
        {
            ["Bearer", var bearer] => bearer,
            ["Basic", var login] when System.Buffers.Text.Base64.IsValid(login) => Encoding
                .UTF8.GetString(Convert.FromBase64String(login))
                .Split(':', 2)[^1],
            _ => null,
        };
}
