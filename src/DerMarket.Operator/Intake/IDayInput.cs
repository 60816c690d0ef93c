using DerMarket.Contracts;
using DerMarket.Operator.Sagas;

namespace DerMarket.Operator.Intake;

/// <summary>
/// Something that is submitted for one delivery day. The inbox and the HTTP API serve every class of this project
/// that implements it, on the route and path that its message's <see cref="SubmissionAttribute"/> gives.
/// </summary>
internal interface IDayInput
{
    Type MessageType { get; }

    /// <summary>The input's name in the OpenAPI document.</summary>
    string OperationId { get; }

    /// <summary>The input's description in the OpenAPI document.</summary>
    string Summary { get; }

    /// <summary>Checks and maps a message, once, and hands it to the day's saga.</summary>
    /// <exception cref="BadMessageException">It does not fit the market.</exception>
    Task<Receipt> SubmitAsync(ISubmission message, SagaClient saga, DateTimeOffset now, CancellationToken cancellation);
}
