using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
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
        routes.MapBody(SubmissionAttribute.Of(messageType).HttpPath, messageType, (services, body, cancellation) =>
            submit(services, ToTransportMessage(messageType, body), cancellation)
        );

    /// <summary>Takes a command that only the HTTP API has, with the same answers as a submission.</summary>
    public static RouteHandlerBuilder MapCommand<TRequest, TAnswer>(
        this IEndpointRouteBuilder routes,
        string path,
        Func<IServiceProvider, TRequest, CancellationToken, Task<TAnswer>> run
    ) =>
        routes.MapBody(path, typeof(TRequest), (services, body, cancellation) =>
            run(services, Wire.DecodeBody<TRequest>(body), cancellation)
        );

    private static RouteHandlerBuilder MapBody<TAnswer>(
        this IEndpointRouteBuilder routes,
        string path,
        Type bodyType,
        Func<IServiceProvider, byte[], CancellationToken, Task<TAnswer>> handle
    ) =>
        routes
            .MapPost(path, async (HttpContext context, CancellationToken cancellation) =>
            {
                try
                {
                    var services = context.RequestServices;
                    var answer = await services
                        .GetRequiredService<RequestBodies>()
                        .HandleAsync(context.Request, body => handle(services, body, cancellation), cancellation);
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

    /// <summary>HTTP has one path for all VPPs, so a VPP's route comes from its message.</summary>
    private static TransportMessage ToTransportMessage(Type messageType, byte[] body)
    {
        var typeName = Wire.NameOf(messageType);
        var vppId = messageType.IsAssignableTo(typeof(IVppMessage))
            ? ((IVppMessage)Wire.Decode(typeName, body)).VppId
            : "";
        return new TransportMessage(new(SubmissionAttribute.Of(messageType).Route, vppId), typeName, body);
    }
}
