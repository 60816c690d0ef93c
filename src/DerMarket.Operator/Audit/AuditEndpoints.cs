using DerMarket.Contracts;
using DerMarket.Operator.Access;
using DerMarket.Operator.Api;
using DerMarket.Operator.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Audit;

/// <summary>Reading the audit log. A VPP reads its own entries, and only it and an admin read of its devices.</summary>
internal static class AuditEndpoints
{
    public const string Path = "/api/audit";
    public const int MaxPage = 1_000;

    private const int UsualPage = 100;
    private const int MaxInlineBytes = 16 << 10;

    public static IServiceCollection AddAudit(this IServiceCollection services, AuditRepository repository) =>
        services.AddSingleton(repository).AddSingleton<AuditLog>();

    public static void MapAudit(this IEndpointRouteBuilder routes)
    {
        routes
            .MapGet(Path, ListAsync)
            .Requires(Policy.ReadLog)
            .Produces<AuditEntry[]>()
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .Named(
                "listAudit",
                "The audit log, oldest first. A full page links to the next, which is after its last id."
            );
        routes
            .MapGet($"{Path}/{{id:long}}/content", ContentAsync)
            .Requires(Policy.ReadLog)
            .Produces<byte[]>(StatusCodes.Status200OK, "application/octet-stream")
            .ProducesProblem(StatusCodes.Status404NotFound)
            .Named("downloadAuditContent", "An entry's content, byte for byte as it was sent.");
        routes.MapPageGroup().MapGet("/audit", PageAsync).Requires(Policy.ReadLog);
    }

    private static async Task<IResult> ListAsync(
        HttpContext context,
        AuditRepository repository,
        string? date,
        string? user,
        string? action,
        long after = 0,
        int limit = UsualPage
    )
    {
        var day = date is null ? null : ClearingEndpoints.DateOf(date);
        if ((date is not null && day is null) || limit is < 1 or > MaxPage)
        {
            return Results.Problem(
                $"date must be written as yyyy-MM-dd, and limit must be from 1 to {MaxPage}.",
                statusCode: StatusCodes.Status400BadRequest
            );
        }

        var filter = new AuditFilter(day, Printable(user), Printable(action)) { After = after };
        var entries = await ReadAsync(context, repository, filter, limit, newestFirst: false);
        if (entries.Length == limit)
        {
            var kept = context.Request.Query.Where(given => given.Key is "date" or "user" or "action" or "limit");
            context.Response.Headers.Link =
                $"<audit{QueryString.Create(kept).Add("after", $"{entries[^1].Id}")}>; rel=\"next\"";
        }

        return Results.Json(entries, Wire.Json);

        static string? Printable(string? text) => text is null ? null : Wire.Printable(text);
    }

    private static async Task<IResult> ContentAsync(long id, HttpContext context, AuditRepository repository)
    {
        var (user, row) = (User.Of(context), await repository.FindAsync(id, context.RequestAborted));
        return
            row is { Content: { } packed }
            && user.Sees(row.VppId ?? "")
            && (!row.NamesDevices || user.May(Policy.ReadFleet))
            ? Results.Bytes(AuditContent.Unpack(packed), "application/octet-stream", $"audit-{id}.json")
            : ClearingEndpoints.NotFound($"Entry {id} has no content that you may read.");
    }

    private static async Task<IResult> PageAsync(
        HttpContext context,
        Visit visit,
        AuditRepository repository,
        long before = long.MaxValue
    )
    {
        var filter = new AuditFilter { Before = before, Routine = AuditPage.Routine };
        return await visit.RenderAsync<AuditPage>([
            await ReadAsync(context, repository, filter, UsualPage, newestFirst: true),
        ]);
    }

    private static async Task<AuditEntry[]> ReadAsync(
        HttpContext context,
        AuditRepository repository,
        AuditFilter filter,
        int count,
        bool newestFirst
    )
    {
        var user = User.Of(context);
        var own = filter with { VppId = user.VppId };
        var entries = await repository.ReadAsync(own, count, MaxInlineBytes, newestFirst, context.RequestAborted);
        return user.May(Policy.ReadFleet) ? entries : Array.ConvertAll(entries, entry => entry.WithoutDevices());
    }
}
