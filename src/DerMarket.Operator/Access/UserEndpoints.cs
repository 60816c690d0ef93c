using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Api;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Access;

/// <param name="Token">It is shown only here. The daemon keeps its hash.</param>
internal sealed record IssuedToken(string Token, string? Warning = null);

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record RevocationRequest(string Name);

/// <summary>The HTTP API of users.</summary>
internal static class UserEndpoints
{
    public const string Users = "/api/users";
    public const string Revocations = "/api/revocations";

    private const int MaxUsers = 1_000;
    private const int MaxNameLength = 64;

    public static void MapUsers(this IEndpointRouteBuilder routes)
    {
        var users = routes.MapGroup("").Requires(Policy.ManageUsers);
        users
            .MapGet(Users, (UserRepository repository, CancellationToken cancellation) =>
                repository.ListAsync(cancellation)
            )
            .Named("listUsers", "The users and their roles.");
        users.MapCommand<User, IssuedToken>(Users, AddAsync).Named("addUser", "Adds a user, and shows its token once.");
        users
            .MapCommand<RevocationRequest, Receipt>(Revocations, RemoveAsync)
            .Named("removeUser", "Removes a user. Its token and its sessions end at once.");
    }

    private static async Task<IssuedToken> AddAsync(
        IServiceProvider services,
        User user,
        CancellationToken cancellation
    )
    {
        var repository = services.GetRequiredService<UserRepository>();
        if (Problem(user, await repository.ListAsync(cancellation)) is { } problem)
        {
            throw new BadMessageException(problem);
        }

        if (user.VppId is { } vppId && !await services.GetRequiredService<VppRoster>().KnowsAsync(vppId, cancellation))
        {
            throw new BadMessageException($"VPP {Wire.Printable(vppId)} is not in the market");
        }

        var token = Tokens.New();
        var warning = services.GetRequiredService<UserDirectory>().HasApiToken
            ? null
            : "the daemon has no DERMARKET_API_TOKEN, so whoever reaches it without a token is an admin";
        return await repository.TryAddAsync(user, Tokens.Hash(token), cancellation)
            ? new IssuedToken(token, warning)
            : throw new BadMessageException($"the name {user.Name} is taken");
    }

    private static string? Problem(User user, User[] known)
    {
        if (user.Name.Length is 0 or > MaxNameLength || user.Name.Any(char.IsControl) || user.Name != user.Name.Trim())
        {
            return $"a name has 1 to {MaxNameLength} printable characters, and no space at either end";
        }

        User[] taken = [User.ApiToken, User.Local, .. known];
        if (Array.Find(taken, other => other.Name.Equals(user.Name, StringComparison.OrdinalIgnoreCase)) is { } same)
        {
            return $"the name {same.Name} is taken";
        }

        if (user is { Role: Role.Vpp, VppId: null } or { Role: not Role.Vpp, VppId: not null })
        {
            return "the role vpp needs a VPP's id, and no other role takes one";
        }

        return known.Length < MaxUsers ? null : $"there are already {MaxUsers} users, which is the limit";
    }

    private static async Task<Receipt> RemoveAsync(
        IServiceProvider services,
        RevocationRequest request,
        CancellationToken cancellation
    )
    {
        var known = await services.GetRequiredService<UserRepository>().ListAsync(cancellation);
        if (known.All(user => user.Name != request.Name))
        {
            return Receipt.Rejected($"there is no user {Wire.Printable(request.Name)}");
        }

        await services.GetRequiredService<UserDirectory>().RevokeAsync(request.Name, cancellation);
        return Receipt.Accepted;
    }
}
