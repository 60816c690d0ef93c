using DerMarket.Contracts;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Corrections;

/// <param name="Outages">Null keeps those of the day.</param>
internal sealed record CorrectionOrder(string Reason, Outage[]? Outages);

/// <summary>A published day, whole, as it stood before a correction. Its JSON is part of the stored format.</summary>
internal sealed record StoredRevision(StoredClearing Clearing, JournalEntry[] Entries)
{
    public T Single<T>(JournalKind<T> kind)
        where T : class => kind.Read(Entries.Single(entry => entry.Kind == kind.Name));
}

/// <summary>
/// A correction clears a published day again, as a new revision. The one before is kept, and stays in force unless the
/// new one is published before delivery begins.
/// </summary>
internal sealed class DayRevisions(
    IClearingRepository repository,
    TimeProvider time,
    DeliveryRepository? deliveries = null
)
{
    public static Task<StoredRevision?> FindAsync(
        IClearingRepository repository,
        DateOnly date,
        int revision,
        CancellationToken cancellation
    ) => Journal.Revisions.FindAsync(repository, date, new RevisionKey(revision), cancellation);

    /// <summary>An empty award for each VPP of the revision before that this one leaves out.</summary>
    public static async Task<VppResult[]> VoidedAwardsAsync(
        IClearingRepository repository,
        ClearingSagaInstance clearing,
        ClearingResult result,
        CancellationToken cancellation
    )
    {
        var day = clearing.Day;
        if (await FindAsync(repository, day.DeliveryDate, clearing.Revision - 1, cancellation) is not { } before)
        {
            return [];
        }

        var zeroMw = new double[day.Periods];
        var none = new UpDown(0, 0);
        return
        [
            .. from vpp in ClearingResult.FromJson(before.Single(Journal.Result)).Vpps
            where result.Vpps.All(kept => kept.Id != vpp.Id)
            let baselineMw = vpp.BaselineMw.Length == day.Periods ? vpp.BaselineMw : zeroMw
            select new VppResult(
                vpp.Id,
                baselineMw,
                zeroMw,
                zeroMw,
                Statement.PayAsBid(none, none, none, none),
                Array.ConvertAll(result.Scenarios, _ => baselineMw),
                AggregateSet.Of(new BaseSet(zeroMw, 0, day.PeriodMinutes / 60.0), SetPlacement.At(baselineMw))
            ),
        ];
    }

    public static bool IsCorrecting(BehaviorContext<ClearingSagaInstance> context) =>
        context.Saga.Correction is not null;

    /// <summary>Whether a correction comes too late to take the place of the awards in force.</summary>
    public bool IsTooLate(BehaviorContext<ClearingSagaInstance> context) =>
        IsCorrecting(context) && HasDeliveryBegun(context.Saga);

    public Task GiveWayAsync(BehaviorContext<ClearingSagaInstance> context) =>
        RevertAsync(context, "delivery began before it had cleared");

    /// <summary>
    /// Actuals and readings begin a delivery too, whatever the clock says. One that begins during this transition
    /// raises the clearing's version, so the transition is tried again.
    /// </summary>
    public async Task<bool> CanBeginAsync(BehaviorContext<ClearingSagaInstance, ForecastPrepared> context) =>
        context.Message.Correction is not null
        && !context.Saga.Forecasts.ContainsKey(context.Message.Id)
        && !HasDeliveryBegun(context.Saga)
        && (
            deliveries is null
            || await deliveries.FindAsync(context.Message.DeliveryDate, context.CancellationToken) is null
        );

    /// <summary>Keeps the published revision. If the transition then fails, that copy does no harm.</summary>
    public async Task BeginAsync(BehaviorContext<ClearingSagaInstance, ForecastPrepared> context)
    {
        var (clearing, date) = (context.Saga, context.Saga.Day.DeliveryDate);
        List<JournalEntry> entries = [];
        foreach (var kind in Journal.Published)
        {
            entries.AddRange(await repository.ReadAsync(date, kind, 0, context.CancellationToken));
        }

        var revision = new StoredRevision(clearing.ToNextVersion(), [.. entries]);
        await repository.AddAsync(
            date,
            Journal.Revisions.Entry(new RevisionKey(clearing.Revision), revision),
            context.CancellationToken
        );
        clearing.Correction = new Correction(clearing.Revision + 1, context.Message.Correction!.Reason);
    }

    /// <summary>
    /// A corrected day keeps its VPPs, their bids and its rules of settlement. Each VPP starts from its published
    /// baseline, so that even a silent one is told that its award is void.
    /// </summary>
    public async Task<(MarketDay Inputs, JournalEntry[] Baselines)> CorrectedAsync(
        ClearingSagaInstance clearing,
        MarketDay opened,
        CancellationToken cancellation
    )
    {
        var before = (await FindAsync(repository, opened.DeliveryDate, clearing.Revision - 1, cancellation))!;
        var earlier = before.Single(Journal.Inputs);
        var baselines =
            from vpp in ClearingResult.FromJson(before.Single(Journal.Result)).Vpps
            where vpp.BaselineMw.Length == opened.Horizon.Periods
            select Journal.Baselines.Entry(
                new VppKey(vpp.Id),
                new BaselineAnnounced(vpp.Id, opened.DeliveryDate, clearing.Day.ClearingId, vpp.BaselineMw)
            );
        var inputs = opened with
        {
            Market = opened.Market with { Vpps = earlier.Market.Vpps, Settlement = earlier.Market.Settlement },
            UncalledVpps = earlier.UncalledVpps,
            Bids = earlier.Bids,

            Correction = clearing.Correction,
        };
        if (opened.Outages?.Any(outage => outage.Noted is not null) == true)
        {
            inputs = OutagePlacement.Place(inputs, opened.Outages);
        }
        else if (opened.Outages is null && earlier.Outages is { } kept)
        {
            inputs = OutagePlacement.Place(inputs, OutagePlacement.Note(kept, earlier.Network));
        }

        return (inputs, [.. baselines]);
    }

    /// <summary>A correction that clears a day again on the forecast that it has.</summary>
    public async Task<ForecastPrepared> RepeatAsync(
        PublishedDay day,
        CorrectionOrder order,
        CancellationToken cancellation
    )
    {
        var (date, id) = (day.Terms.DeliveryDate, SubmissionRules.NewId());
        var forecast = (await new ClearingQueries(repository).InputsAsync(date, cancellation))!.Forecast;
        return new ForecastPrepared(
            date,
            id,
            day.Parameters.IssuedAt,
            ClearNow: true,
            Digest: id,
            day.Parameters.ContentDigest,
            forecast with
            {
                Pool = null,
            }
        )
        {
            Pool = forecast.Pool is { } pool ? Journal.Pool.Entry(pool) : null,
            Correction = order,
        };
    }

    /// <summary>Puts the revision before back, after a correction has failed.</summary>
    public async Task RevertAsync(BehaviorContext<ClearingSagaInstance> context, string cause)
    {
        var clearing = context.Saga;
        var revision = (
            await FindAsync(repository, clearing.Day.DeliveryDate, clearing.Revision - 1, context.CancellationToken)
        )!;
        var before = ClearingSagaInstance.From(revision.Clearing);
        clearing.Parameters = before.Parameters;
        clearing.Correction = before.Correction;
        clearing.Requests = before.Requests;
        clearing.Round = before.Round;
        clearing.StopAt = before.StopAt;
        clearing.Cause = before.Cause;
        clearing.CorrectionFailure = cause;
        clearing.Agents.Clear();
        before.Agents.ToList().ForEach(agent => clearing.Agents.Add(agent.Key, agent.Value));
        clearing.RestartsJournal = true;
        clearing.NewEntries.AddRange(revision.Entries);
    }

    private bool HasDeliveryBegun(ClearingSagaInstance clearing) => time.GetUtcNow() >= clearing.Parameters.DayStart;
}
