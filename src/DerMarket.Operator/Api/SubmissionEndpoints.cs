using System.Reflection;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Access;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Sagas;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Api;

internal static class SubmissionEndpoints
{
    /// <summary>
    /// Takes a message of the contract as a POST body. The answer, a receipt or a problem, comes once it is stored.
    /// </summary>
    public static RouteHandlerBuilder MapSubmission(
        this IEndpointRouteBuilder routes,
        Type messageType,
        Func<IServiceProvider, TransportMessage, CancellationToken, Task<Receipt>> submit
    ) =>
        routes
            .MapBody(SubmissionAttribute.Of(messageType).HttpPath, messageType, (context, body) =>
                submit(
                    context.RequestServices,
                    ToTransportMessage(messageType, body, User.Of(context)),
                    context.RequestAborted
                )
            )
            .Requires(PolicyOf(messageType)!.Value);

    /// <summary>Takes a command that only the HTTP API has, with the same answers as a submission.</summary>
    public static RouteHandlerBuilder MapCommand<TRequest, TAnswer>(
        this IEndpointRouteBuilder routes,
        string path,
        Func<IServiceProvider, TRequest, CancellationToken, Task<TAnswer>> run
    ) =>
        routes.MapBody(path, typeof(TRequest), (context, body) =>
            run(context.RequestServices, Wire.DecodeBody<TRequest>(body), context.RequestAborted)
        );

    /// <summary>Who may send a message over HTTP follows from its route on the broker.</summary>
    private static Policy? PolicyOf(Type bodyType) =>
        bodyType.GetCustomAttribute<SubmissionAttribute>()?.Route switch
        {
            RouteKind.Forecasts => Policy.Publish,
            RouteKind.Bids => Policy.Bid,
            RouteKind.Registrations => Policy.ChangeFleet,
            _ => null,
        };

    private static RouteHandlerBuilder MapBody<TAnswer>(
        this IEndpointRouteBuilder routes,
        string path,
        Type bodyType,
        Func<HttpContext, byte[], Task<TAnswer>> handle
    ) =>
        routes
            .MapPost(path, async Task<IResult> (HttpContext context, AuditLog log) =>
            {
                try
                {
                    var answer = await RecordAsync(context, log, bodyType, handle);
                    return answer is Receipt { Outcome: Outcome.Rejected } receipt
                        ? throw new BadMessageException(receipt.Reason!)
                        : Results.Json(answer, Wire.Json);
                }
                catch (BadMessageException bad)
                {
                    return Results.Problem(bad.Message, statusCode: StatusCodes.Status422UnprocessableEntity);
                }
                catch (BadHttpRequestException bad)
                {
                    return Results.Problem(bad.Message, statusCode: bad.StatusCode);
                }
                catch (Exception error)
                    when (error is TimeoutException or MessageTransportException or UnansweredMessageException)
                {
                    return Results.Problem(
                        $"{error.Message} Send the same message again.",
                        statusCode: StatusCodes.Status503ServiceUnavailable
                    );
                }
            })
            .Accepts(bodyType, "application/json")
            .Produces<TAnswer>()
            .ProducesProblem(StatusCodes.Status413PayloadTooLarge)
            .ProducesProblem(StatusCodes.Status415UnsupportedMediaType)
            .ProducesProblem(StatusCodes.Status422UnprocessableEntity)
            .ProducesProblem(StatusCodes.Status503ServiceUnavailable);

    private static async Task<TAnswer> RecordAsync<TAnswer>(
        HttpContext context,
        AuditLog log,
        Type bodyType,
        Func<HttpContext, byte[], Task<TAnswer>> handle
    )
    {
        var (services, cancellation) = (context.RequestServices, context.RequestAborted);
        var act = Act.Of(context, User.Of(context)) with
        {
            NamesDevices = PolicyOf(bodyType) == Policy.ChangeFleet,
            IsAboutOneVpp = bodyType.GetProperty(nameof(IVppMessage.VppId)) is not null,
        };

        // An operator that hosts no agents keeps no device's record, even one that was sent to it by mistake.
        var keepsContent = !act.NamesDevices || services.GetService<IAgentHost>() is not null;
        try
        {
            return await services
                .GetRequiredService<RequestBodies>()
                .HandleAsync(
                    context.Request,
                    body =>
                        log.RecordAsync(
                            act with
                            {
                                Content = keepsContent ? body : null,
                            },
                            () => handle(context, body),
                            cancellation
                        ),
                    cancellation
                );
        }
        catch (BadHttpRequestException bad) when (bad.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            await log.RefusedAsync(act, bad.Message, cancellation);
            throw;
        }
    }

    /// <summary>HTTP has one path for all VPPs, so a VPP's route comes from its message.</summary>
    private static TransportMessage ToTransportMessage(Type messageType, byte[] body, User user)
    {
        var typeName = Wire.NameOf(messageType);
        var vppId = messageType.IsAssignableTo(typeof(IVppMessage))
            ? ((IVppMessage)Wire.Decode(typeName, body)).VppId
            : "";
        return user.Sees(vppId)
            ? new TransportMessage(new(SubmissionAttribute.Of(messageType).Route, vppId), typeName, body)
            : throw new BadHttpRequestException(
                $"{user.Name} acts only for {user.VppId}.",
                StatusCodes.Status403Forbidden
            );
    }
}
