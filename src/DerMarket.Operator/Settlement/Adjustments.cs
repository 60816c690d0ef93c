using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using MassTransit;

namespace DerMarket.Operator.Settlement;

/// <param name="Amount">What the VPP is paid besides. A negative amount is charged.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record AdjustmentRequest(DateOnly DeliveryDate, string VppId, decimal Amount, string Reason)
{
    /// <summary>Makes it safe to send the request again. Without one, each request counts.</summary>
    public string? Id { get; init; }
}

internal sealed record AdjustmentReceived(DateOnly DeliveryDate, string VppId, Adjustment Adjustment);

/// <summary>Amounts by hand. None is ever changed or removed: another one undoes it.</summary>
internal sealed class Adjustments(DeliveryRepository repository, SagaClient saga, TimeProvider time)
{
    private const decimal MaxAmount = 1_000_000_000;
    private const int MaxIdLength = 100;
    private const int MaxPerStatement = 100;

    public static Receipt Receive(BehaviorContext<DeliverySagaInstance, AdjustmentReceived> context)
    {
        var (_, vppId, adjustment) = context.Message;
        var vpp = context.Saga.Vpps[vppId];
        if (Array.Find(vpp.Adjustments, one => one.Id == adjustment.Id) is { } known)
        {
            return known with { At = adjustment.At } == adjustment
                ? Receipt.Duplicate
                : Receipt.Rejected(SubmissionRules.IdReused);
        }

        if (vpp.Adjustments.Length == MaxPerStatement)
        {
            return Receipt.Rejected($"the statement has {MaxPerStatement} adjustments, which is the limit");
        }

        vpp.Adjustments = [.. vpp.Adjustments, adjustment];
        return Receipt.Accepted with { Reason = $"statement {vpp.Statement + 1} of {vppId} has it" };
    }

    public async Task<Receipt> SubmitAsync(AdjustmentRequest request, CancellationToken cancellation)
    {
        var (date, vppId, amount, reason) = request;
        if ((ActByHand.ReasonProblem("an adjustment", reason) ?? Problem(request)) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        if (await repository.FindAsync(date, cancellation) is not { State: DeliveryState.Settled } delivery)
        {
            return Receipt.Rejected($"{date:O} is not settled, so it has no statement to adjust");
        }

        var adjustment = new Adjustment(
            request.Id ?? SubmissionRules.NewId(),
            time.GetUtcNow(),
            Math.Round(amount, 2),
            reason
        );
        return delivery.Vpps.ContainsKey(vppId)
            ? await saga.RequestAsync(SagaQueue.Delivery, new AdjustmentReceived(date, vppId, adjustment), cancellation)
            : Receipt.Rejected($"VPP {Wire.Printable(vppId)} is not in the result of {date:O}");
    }

    private static string? Problem(AdjustmentRequest request) =>
        request switch
        {
            { Id: { } id } when id.Length is 0 or > MaxIdLength || id.Any(char.IsControl) =>
                $"the id needs 1 to {MaxIdLength} printable characters",
            { Amount: 0 or > MaxAmount or < -MaxAmount } =>
                $"the amount must not be 0, or beyond {MaxAmount:N0} either way",
            _ when request.Amount != Math.Round(request.Amount, 2) =>
                $"the amount {request.Amount} is not in whole cents",
            _ => null,
        };
}
