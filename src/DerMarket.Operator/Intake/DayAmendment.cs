using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Intake;

/// <summary>
/// An input that changes a day until its gate closes. It may come before the forecast, and outlives the forecast's
/// replacement. Of each sender's amendments of one name, the one issued last stands.
/// </summary>
internal interface IDayAmendment : IDayInput
{
    /// <summary>Part of the stored format.</summary>
    string Name { get; }

    MarketDay Apply(MarketDay day, string valueJson);
}

/// <inheritdoc/>
/// <typeparam name="TMessage">The message of the contract.</typeparam>
/// <typeparam name="TValue">The same in the mathematics. Its JSON is part of the stored format.</typeparam>
internal abstract class DayAmendment<TMessage, TValue> : IDayAmendment
    where TMessage : ISubmission
{
    /// <summary>Bounds what a sender can leave in the store for days that no forecast opens.</summary>
    private const int MaxDaysAway = 400;

    public Type MessageType => typeof(TMessage);

    public abstract string Name { get; }

    public abstract string OperationId { get; }

    public abstract string Summary { get; }

    public Task<Receipt> SubmitAsync(
        ISubmission message,
        SagaClient saga,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var (date, value) = Check((TMessage)message);
        if (Math.Abs(date.DayNumber - DateOnly.FromDateTime(now.UtcDateTime).DayNumber) > MaxDaysAway)
        {
            throw new BadMessageException($"deliveryDate is more than {MaxDaysAway} days from today");
        }

        var sender = (message as IVppMessage)?.VppId ?? "";
        var received = new AmendmentReceived(
            date,
            Name,
            sender,
            message.Id,
            message.IssuedAt,
            Wire.Digest(message),
            JsonSerializer.Serialize(value, Journal.Json)
        );
        return saga.RequestAsync(received, cancellation);
    }

    public MarketDay Apply(MarketDay day, string valueJson) =>
        Apply(day, JsonSerializer.Deserialize<TValue>(valueJson, Journal.Json)!);

    /// <exception cref="BadMessageException">It does not fit the market.</exception>
    protected abstract (DateOnly DeliveryDate, TValue Value) Check(TMessage message);

    /// <summary>Runs when the gate closes, and must not throw.</summary>
    protected abstract MarketDay Apply(MarketDay day, TValue value);
}
