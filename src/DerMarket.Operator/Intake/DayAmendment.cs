using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Sagas;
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
internal abstract class DayAmendment<TMessage, TValue>(AmendableDayFinder days) : IDayAmendment
    where TMessage : ISubmission
{
    public Type MessageType => typeof(TMessage);

    public abstract string Name { get; }

    public abstract string OperationId { get; }

    public abstract string Summary { get; }

    public virtual async Task<Receipt> SubmitAsync(
        ISubmission message,
        SagaClient saga,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var (date, periods) = DayOf((TMessage)message);
        var sender = (message as IVppMessage)?.VppId ?? "";
        var day = await days.FindAsync(date, periods, new AmendmentKey(Name, sender), now, cancellation);
        var value = Check((TMessage)message, day);
        var received = new AmendmentReceived(
            date,
            Name,
            sender,
            message.Id,
            message.IssuedAt,
            Wire.Digest(message),
            JsonSerializer.Serialize(value, Journal.Json)
        );
        return await saga.RequestAsync(SagaQueue.Clearing, received, cancellation);
    }

    public MarketDay Apply(MarketDay day, string valueJson) =>
        Apply(day, JsonSerializer.Deserialize<TValue>(valueJson, Journal.Json)!);

    /// <summary>The day that a message is for, with the number of periods if the message states it.</summary>
    protected abstract (DateOnly Date, int? Periods) DayOf(TMessage message);

    /// <exception cref="BadMessageException">It does not fit the market.</exception>
    protected abstract TValue Check(TMessage message, AmendableDay day);

    /// <summary>Runs when the gate closes, and must not throw.</summary>
    protected abstract MarketDay Apply(MarketDay day, TValue value);
}
