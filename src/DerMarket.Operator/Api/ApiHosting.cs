using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Access;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;

namespace DerMarket.Operator.Api;

/// <summary>
/// What every route of the daemon has in common: its JSON, its guard, problem details for errors, and the OpenAPI
/// document.
/// </summary>
internal static class ApiHosting
{
    public static IServiceCollection AddApi(this IServiceCollection services) =>
        services
            .AddRoutingCore()
            .AddSingleton<RequestBodies>()
            .AddProblemDetails()
            .ConfigureHttpJsonOptions(json =>
            {
                json.SerializerOptions.DefaultIgnoreCondition = Wire.Json.DefaultIgnoreCondition;
                json.SerializerOptions.NumberHandling = JsonNumberHandling.Strict;
                json.SerializerOptions.Converters.Add(Wire.Json.Converters.Single());
            })
            .AddOpenApi(options =>
                options.AddDocumentTransformer(
                    (document, _, _) =>
                    {
                        document.Info = new OpenApiInfo
                        {
                            Title = "DerMarket",
                            Version = "1",
                            Description =
                                "The operator of a day-ahead reserve market. "
                                + "A daemon with an API token wants that or a user's token on every route.",
                        };
                        document.AddComponent<IOpenApiSecurityScheme>(
                            "token",
                            new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" }
                        );
                        document.Security =
                        [
                            [],
                            new() { [new OpenApiSecuritySchemeReference("token", document)] = [] },
                        ];
                        document.Servers = [];
                        KeepReleasedTypeOfCapacityPrice(document);
                        return Task.CompletedTask;
                    }
                )
            );

    public static void UseApi(this WebApplication app)
    {
        app.UseExceptionHandler();
        app.UseStatusCodePages();
        app.Use(new OriginGuard(app.Services.GetRequiredService<UserDirectory>()).InvokeAsync);
        app.UseAuthentication();
        app.Use(HealthEndpoints.RefuseWhileDatabaseIsDownAsync);
        app.UseAuthorization();
        app.Use(OriginGuard.RequireJsonAsync);
        app.MapOpenApi("/openapi.json").Requires(Policy.Read);
    }

    /// <summary>A client that was generated from a released document knows the type by this name.</summary>
    private static void KeepReleasedTypeOfCapacityPrice(OpenApiDocument document)
    {
        if (document.Components?.Schemas is { } schemas && schemas.Remove(nameof(CapacityPrices)))
        {
            schemas[nameof(Vpp)].Properties!["capacityPrice"] = new OpenApiSchemaReference(nameof(UpDown), document)
            {
                Description = "It also has a price for contingency, if market.json gives one.",
            };
        }
    }
}
