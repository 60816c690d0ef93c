using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>
/// Keeps each sender's latest <see cref="IDayAmendment"/>, and applies them all when the gate closes.
/// </summary>
internal sealed class AmendmentJournal(IClearingRepository repository, IEnumerable<IDayInput> inputs)
{
    public async Task<Receipt> ReceiveAsync(BehaviorContext<ClearingSagaInstance, AmendmentReceived> context)
    {
        if (await RefusalAsync(context.Message, context.CancellationToken) is { } refusal)
        {
            return refusal;
        }

        context.Saga.NewEntries.Add(Entry(context.Message));
        return Receipt.Accepted;
    }

    /// <summary>
    /// There is no saga yet to store it with. The saga's queue is served in order, so none starts meanwhile.
    /// </summary>
    public async Task ReceiveBeforeForecastAsync(ConsumeContext<AmendmentReceived> context)
    {
        var refusal = await RefusalAsync(context.Message, context.CancellationToken);
        if (refusal is null)
        {
            await repository.AddAsync(context.Message.DeliveryDate, Entry(context.Message), context.CancellationToken);
        }

        await context.RespondAsync(refusal ?? Receipt.Accepted);
    }

    public async Task<Receipt> RefuseLateAsync(BehaviorContext<ClearingSagaInstance, AmendmentReceived> context) =>
        await RefusalAsync(context.Message, context.CancellationToken) ?? CollectionPhase.GateHasClosed(context.Saga);

    public async Task<MarketDay> ApplyAsync(MarketDay day, CancellationToken cancellation)
    {
        var stored = await Journal.Amendments.ReadAsync(repository, day.DeliveryDate, cancellation);
        foreach (var amendment in stored.OrderBy(one => KeyOf(one).Subject, StringComparer.Ordinal))
        {
            day = inputs
                .OfType<IDayAmendment>()
                .Single(input => input.Name == amendment.Name)
                .Apply(day, amendment.ValueJson);
        }

        return day;
    }

    private static AmendmentKey KeyOf(AmendmentReceived amendment) => new(amendment.Name, amendment.Sender);

    private static JournalEntry Entry(AmendmentReceived amendment) =>
        Journal.Amendments.Entry(KeyOf(amendment), amendment);

    private async Task<Receipt?> RefusalAsync(AmendmentReceived received, CancellationToken cancellation)
    {
        return await Journal.Amendments.FindAsync(
            repository,
            received.DeliveryDate,
            KeyOf(received),
            cancellation
        ) switch
        {
            { } known when known.Digest == received.Digest => Receipt.Duplicate,
            { } known when known.Id == received.Id => Receipt.Rejected(SubmissionRules.IdReused),
            { } known when known.IssuedAt > received.IssuedAt => Receipt.Ignored(
                "one that was issued later is in force"
            ),
            _ => null,
        };
    }
}
