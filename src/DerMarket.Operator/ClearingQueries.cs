using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator;

/// <summary>Reads what the operator has stored about its days.</summary>
internal sealed class ClearingQueries(IClearingRepository repository)
{
    public async Task<ClearingStatus?> StatusAsync(DateOnly deliveryDate, CancellationToken cancellation) =>
        await repository.FindAsync(deliveryDate, cancellation) is { } stored ? StatusOf(stored) : null;

    /// <summary>The latest days, newest first.</summary>
    public async Task<ClearingStatus[]> ListAsync(int count, CancellationToken cancellation) =>
        [.. (await repository.ListAsync(count, cancellation)).Select(StatusOf)];

    /// <summary>The text of the result.json in force; null until the day is published.</summary>
    public async Task<string?> ResultJsonAsync(DateOnly deliveryDate, CancellationToken cancellation) =>
        await Journal.Result.FindAsync(repository, deliveryDate, cancellation)
        ?? (await Journal.Revisions.ReadAsync(repository, deliveryDate, cancellation))
            .LastOrDefault()
            ?.Single(Journal.Result);

    /// <summary>A revision's result, or null if no such revision was published.</summary>
    public async Task<string?> ResultJsonAsync(ClearingStatus day, int revision, CancellationToken cancellation) =>
        (await DayRevisions.FindAsync(repository, day.DeliveryDate, revision, cancellation))?.Single(Journal.Result)
        ?? (revision == day.RevisionInForce ? await ResultJsonAsync(day.DeliveryDate, cancellation) : null);

    public async Task<RevisionOutline[]> RevisionsAsync(ClearingStatus day, CancellationToken cancellation)
    {
        var earlier = await Journal.Revisions.ReadAsync(repository, day.DeliveryDate, cancellation);
        var corrections = earlier
            .Select(revision => ClearingSagaInstance.From(revision.Clearing).Correction)
            .Append(day.Correction);
        return
        [
            .. corrections
                .Take(day.RevisionInForce)
                .Select(one => new RevisionOutline(one?.Revision ?? 1, one?.Reason)),
        ];
    }

    /// <summary>The day's inputs, with their pool. Null until a forecast has opened it.</summary>
    public async Task<MarketDay?> InputsAsync(DateOnly deliveryDate, CancellationToken cancellation)
    {
        var inputs = await Journal.Inputs.FindAsync(repository, deliveryDate, cancellation);
        return inputs is not null && await Journal.Pool.FindAsync(repository, deliveryDate, cancellation) is { } pool
            ? inputs with
            {
                Forecast = inputs.Forecast with { Pool = pool },
            }
            : inputs;
    }

    public Task<RoundReport[]> RoundsAsync(DateOnly deliveryDate, CancellationToken cancellation) =>
        Journal.Reports.ReadAsync(repository, deliveryDate, cancellation);

    /// <summary>What the agents announced and, until it is pruned, what they offered.</summary>
    public async Task<IMessage[]> AgentMessagesAsync(DateOnly deliveryDate, CancellationToken cancellation) =>
        [
            .. await Journal.Baselines.ReadAsync(repository, deliveryDate, cancellation),
            .. await Journal.Offers.ReadAsync(repository, deliveryDate, cancellation),
            .. await Journal.Refinements.ReadAsync(repository, deliveryDate, cancellation),
        ];

    public static ClearingStatus StatusOf(StoredClearing stored)
    {
        var clearing = ClearingSagaInstance.From(stored);
        return new ClearingStatus(
            stored.DeliveryDate,
            clearing.State,
            clearing.Round,
            clearing.Parameters.GateClosesAt,
            clearing.State == ClearingState.Collecting || clearing.StopAt == default
                ? clearing.Parameters.GateClosesAt + clearing.Parameters.NegotiationTime
                : clearing.StopAt,
            [.. clearing.Requests.Unanswered.Keys],
            [.. clearing.Agents.Where(agent => !agent.Value.IsAwaited).Select(agent => agent.Key)],
            clearing.Cause,
            clearing.Outline
        )
        {
            Correction = clearing.Correction,
            CorrectionFailure = clearing.CorrectionFailure,
            ShortfallsMw = clearing
                .Agents.Where(agent => agent.Value.ShortfallMw > 0)
                .ToDictionary(agent => agent.Key, agent => agent.Value.ShortfallMw),
            EmptyVpps = [.. clearing.Agents.Where(agent => agent.Value.HasEmptyFleet).Select(agent => agent.Key)],
        };
    }
}
