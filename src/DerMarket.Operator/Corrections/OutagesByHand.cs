using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Infrastructure;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Corrections;

/// <summary>One unit's or line's limit over some periods, counted from 1. The day's other outages stay.</summary>
/// <param name="LimitMw">At 0 it is out. Without one it is back in service.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record OutageEntry(
    DateOnly DeliveryDate,
    NetworkElement Type,
    int Row,
    int FirstPeriod,
    int LastPeriod,
    string Reason,
    double? LimitMw = null
)
{
    /// <summary>
    /// The outages with this entry in the place of what they said of its unit or line in its periods.
    /// </summary>
    public OutageDescription[] AppliedTo(IEnumerable<OutageDescription> outages) =>
        [.. outages.SelectMany(Outside), .. LimitMw is null ? [] : (OutageDescription[])[ToDescription()]];

    public OutageDescription ToDescription() => new(Type, Row, FirstPeriod, LastPeriod, LimitMw ?? 0);

    private IEnumerable<OutageDescription> Outside(OutageDescription outage)
    {
        OutageDescription[] parts =
            (outage.Type, outage.Row) == (Type, Row)
                ?
                [
                    outage with
                    {
                        LastPeriod = Math.Min(outage.LastPeriod, FirstPeriod - 1),
                    },
                    outage with
                    {
                        FirstPeriod = Math.Max(outage.FirstPeriod, LastPeriod + 1),
                    },
                ]
                : [outage];
        return parts.Where(part => part.FirstPeriod <= part.LastPeriod);
    }
}

/// <summary>
/// Changes a day's outages by one entry. Before the gate and on a live day that is a new list, like the publisher's.
/// Any other published day is corrected.
/// </summary>
internal sealed class OutagesByHand(
    OperatorSettings settings,
    IClearingRepository repository,
    AmendmentJournal amendments,
    PublishedDays days,
    DeliveryQueries deliveries,
    IEnumerable<IDayInput> inputs,
    DayRevisions revisions,
    SagaClient saga,
    TimeProvider time
)
{
    public const string Path = "/api/outage-entries";

    /// <summary>Two entries at once would each miss the other.</summary>
    private readonly AsyncLock _entering = new();

    public Task<Receipt> EnterAsync(OutageEntry entry, CancellationToken cancellation) =>
        _entering.RunAsync(() => ApplyAsync(entry, cancellation), cancellation);

    private static OutageDescription[] Describe(Outage[]? outages) =>
        Array.ConvertAll(outages ?? [], one => new OutageDescription(
            one.Type == OutageType.Unit ? NetworkElement.Unit : NetworkElement.Line,
            one.Row,
            one.FirstPeriod,
            one.LastPeriod,
            one.LimitMw
        ));

    private async Task<Receipt> ApplyAsync(OutageEntry entry, CancellationToken cancellation)
    {
        var date = entry.DeliveryDate;
        if (ActByHand.ReasonProblem("an outage by hand", entry.Reason) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        var known = await OutageInput.BeforeGateAsync(repository, date, cancellation);
        if (
            await new ClearingQueries(repository).StatusAsync(date, cancellation) is { State: ClearingState.Collecting }
        )
        {
            var opened = (await Journal.Inputs.FindAsync(repository, date, cancellation))!;
            var amended = await amendments.ApplyAsync(opened with { Network = settings.Network }, cancellation);

            return await PublishAsync(entry, amended, amended.Outages, known?.IssuedAt, cancellation);
        }

        var day = await days.GetAsync(date, cancellation);
        if (await deliveries.LiveLogAsync(date, cancellation) is { } live)
        {
            var updates = (await deliveries.FindAsync(date, cancellation))?.Saga.Live?.Updates.Values;
            var issuedAt = updates?.Where(update => !update.IsForecast).Max(update => (DateTimeOffset?)update.IssuedAt);
            return await PublishAsync(entry, day.Inputs, live.Outages, issuedAt ?? known?.IssuedAt, cancellation);
        }

        var outages = OutageInput.ToOutages(
            Changed(entry, day.Inputs, day.Inputs.Outages),
            day.Inputs.Network,
            day.Terms.Periods
        );
        var order = new CorrectionOrder(entry.Reason, OutagePlacement.Note(outages, day.Inputs.Network));
        var receipt = await saga.RequestAsync(
            SagaQueue.Clearing,
            await revisions.RepeatAsync(day, order, cancellation),
            cancellation
        );
        return receipt.Outcome == Outcome.Accepted ? receipt with { Reason = $"{date:O} is cleared again" } : receipt;
    }

    /// <exception cref="BadMessageException">The entry does not fit the day.</exception>
    private static OutageDescription[] Changed(OutageEntry entry, MarketDay day, Outage[]? before)
    {
        _ = OutageInput.ToOutages([entry.ToDescription()], day.Network, day.Horizon.Periods);
        return entry.AppliedTo(Describe(before));
    }

    /// <param name="issuedAt">That of the list in force. The new one keeps it, so no sender's clock can shut another
    /// out.</param>
    private async Task<Receipt> PublishAsync(
        OutageEntry entry,
        MarketDay day,
        Outage[]? before,
        DateTimeOffset? issuedAt,
        CancellationToken cancellation
    )
    {
        var published = new OutagesPublished(
            SubmissionRules.NewId(),
            issuedAt ?? DateTimeOffset.UnixEpoch,
            entry.DeliveryDate,
            Changed(entry, day, before)
        );
        return await inputs.OfType<OutageInput>().Single().SubmitAsync(published, saga, time.GetUtcNow(), cancellation);
    }
}
