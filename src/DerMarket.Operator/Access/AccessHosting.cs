using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Access;

internal static class AccessHosting
{
    /// <remarks>The core of authentication leaves out data protection, whose keys replicas would have to
    /// share.</remarks>
    /// <param name="apiToken">Null only if the daemon listens on loopback alone.</param>
    public static IServiceCollection AddAccess(
        this IServiceCollection services,
        UserRepository users,
        string? apiToken
    ) =>
        services
            .AddSingleton(users)
            .AddSingleton(new UserDirectory(users, apiToken))
            .AddSingleton<TokenCheck>()
            .AddAuthenticationCore(options => options.AddScheme<TokenAuthentication>(TokenAuthentication.Scheme, null))
            .AddAuthorization(Policies.AddTo);
}
