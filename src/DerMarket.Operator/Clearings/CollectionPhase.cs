using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Clearing.Phases;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>A clearing up to gate closure: forecasts replace each other, and agents announce their baselines.</summary>
internal sealed class CollectionPhase(
    OperatorSettings settings,
    IClearingRepository repository,
    AmendmentJournal amendments,
    VppRoster roster,
    DaySamples samples,
    DayRevisions revisions,
    RoundCoordinator rounds,
    SagaSender sender,
    TimeProvider time
)
{
    public static readonly Receipt TooLateForBaselines = Receipt.Ignored("the first round is over");

    public static readonly Receipt CannotCorrect = Receipt.Rejected(
        "only a published day can be corrected, and only before its delivery begins"
    );

    public static Receipt GateHasClosed(ClearingSagaInstance clearing) =>
        Receipt.Rejected($"the gate for {clearing.Day.DeliveryDate:O} has closed, and the day's inputs are frozen");

    public static bool IsLatest(BehaviorContext<ClearingSagaInstance, ForecastPrepared> context) =>
        Refusal(context.Saga, context.Message) is null;

    public static Receipt Refuse(BehaviorContext<ClearingSagaInstance, ForecastPrepared> context) =>
        Refusal(context.Saga, context.Message)!;

    public static Receipt RefuseLate(BehaviorContext<ClearingSagaInstance, ForecastPrepared> context)
    {
        var (clearing, forecast) = (context.Saga, context.Message);
        if (Repetition(clearing, forecast.Id, forecast.Digest) is { } repetition)
        {
            return repetition;
        }

        if (forecast.Correction is not null)
        {
            return CannotCorrect;
        }

        return forecast.ContentDigest == clearing.Parameters.ContentDigest
            ? Receipt.Duplicate
            : GateHasClosed(clearing);
    }

    /// <summary>The answer to a forecast whose id the day knows, or null.</summary>
    public static Receipt? Repetition(ClearingSagaInstance clearing, string id, string digest)
    {
        if (!clearing.Forecasts.TryGetValue(id, out var known))
        {
            return null;
        }

        return known == digest ? Receipt.Duplicate : Receipt.Rejected(SubmissionRules.IdReused);
    }

    /// <summary>Starts the day afresh from this forecast.</summary>
    public Receipt Open(BehaviorContext<ClearingSagaInstance, ForecastPrepared> context)
    {
        var (clearing, forecast) = (context.Saga, context.Message);
        var inputs = new MarketDay(forecast.DeliveryDate, settings.Market, settings.Network, forecast.Forecast)
        {
            Outages = forecast.Correction?.Outages,
        };
        clearing.Parameters = DayParameters.Of(inputs, forecast, time.GetUtcNow());
        clearing.Forecasts[forecast.Id] = forecast.Digest;
        clearing.Round = 0;
        clearing.Cause = null;
        clearing.CorrectionFailure = null;
        clearing.RestartsJournal = true;
        clearing.Agents.Clear();
        clearing.NewEntries.Add(Journal.Inputs.Entry(inputs));
        clearing.NewEntries.AddRange(new[] { forecast.Pool, forecast.GivenDays }.OfType<JournalEntry>());

        return Receipt.Accepted with
        {
            Reason = forecast.Note,
        };
    }

    public async Task AnnounceAsync(BehaviorContext<ClearingSagaInstance> context)
    {
        var market = await roster.MarketAsync(context.CancellationToken);
        var parameters = context.Saga.Parameters;
        var opened = PendingRequest.Of(new DayOpened(parameters.Day, parameters.GateClosesAt));
        sender.Begin(
            context,
            market.Vpps.ToDictionary(vpp => vpp.Id, _ => opened),
            parameters.IdleBackoff,
            parameters.GateClosesAt
        );
    }

    public static Receipt ReceiveBaseline(BehaviorContext<ClearingSagaInstance, BaselineAnnounced> context)
    {
        var (clearing, announced) = (context.Saga, context.Message);
        if (AnswerValidator.Refusal(clearing, announced) is { } refusal)
        {
            return refusal;
        }

        if (clearing.State == ClearingState.Collecting)
        {
            clearing.Requests.Unanswered.Remove(announced.VppId);
        }

        clearing.NewEntries.Add(Journal.Baselines.Entry(new VppKey(announced.VppId), announced));
        return Receipt.Accepted;
    }

    public bool IsDue(BehaviorContext<ClearingSagaInstance> context) =>
        time.GetUtcNow() >= context.Saga.Parameters.GateClosesAt;

    public bool ClosesAtOnce(BehaviorContext<ClearingSagaInstance, ForecastPrepared> context) =>
        IsDue(context) && (context.Message.ClearNow || !context.Message.IsInBacklog);

    public bool IsMissed(BehaviorContext<ClearingSagaInstance> context) =>
        time.GetUtcNow() >= context.Saga.Parameters.DueUntil;

    public static void FailAsMissed(BehaviorContext<ClearingSagaInstance> context)
    {
        context.Saga.Requests = new PendingRequests();
        context.Saga.Cause = "the operator was down from gate closure until delivery began";
    }

    /// <summary>Freezes the inputs with the VPPs that take part now, and asks each for its first set.</summary>
    public async Task CloseAsync(BehaviorContext<ClearingSagaInstance> context)
    {
        var clearing = context.Saga;
        var justOpened = clearing.NewEntries.Find(entry => entry.Kind == Journal.Inputs.Name);
        var stored = justOpened is not null
            ? Journal.Inputs.Read(justOpened)
            : (await Journal.Inputs.FindAsync(repository, clearing.Day.DeliveryDate, context.CancellationToken))!;
        var (inputs, baselines) = clearing.Correction is null
            ? (await AtGateAsync(stored, context.CancellationToken), [])
            : await revisions.CorrectedAsync(clearing, stored, context.CancellationToken);

        inputs = await AfterDayBeforeAsync(inputs, context.CancellationToken);
        (inputs, var pool) = justOpened is null
            ? await samples.AtGateAsync(inputs, context.CancellationToken)
            : (inputs, []);
        inputs = inputs.Warned(await samples.WarningsAsync(inputs.DeliveryDate, context.CancellationToken));

        clearing.NewEntries.RemoveAll(entry => entry.Kind == Journal.Inputs.Name);
        clearing.NewEntries.AddRange([Journal.Inputs.Entry(inputs), .. pool, .. baselines]);
        clearing.StopAt = time.GetUtcNow() + clearing.Parameters.NegotiationTime;
        if (justOpened is not null)
        {
            // A baseline is quick to give, and keeps a VPP's load in the balance even if its first set comes too late.
            sender.SendOnce(
                context,
                inputs.Market.Vpps.Select(vpp => vpp.Id),
                new DayOpened(clearing.Day, clearing.Parameters.GateClosesAt)
            );
        }

        rounds.Begin(
            context,
            AgentMessageFactory.ForRound(
                clearing.Day,
                0,
                inputs.Market.Solver,
                FirstOffersPhase.Requests(inputs.Market)
            )
        );
    }

    private async Task<MarketDay> AtGateAsync(MarketDay stored, CancellationToken cancellation)
    {
        var agents = await repository.ListAgentsAsync(cancellation);
        var left = agents.Where(agent => agent.HasLeft).Select(agent => agent.VppId);
        var uncalled = agents.Where(agent => !agent.TakesActivations).Select(agent => agent.VppId);
        var inputs = await amendments.ApplyAsync(
            WithMarket(stored, await roster.MarketAsync(cancellation)),
            cancellation
        );
        var present = inputs.Market.Vpps.ExceptBy(left, vpp => vpp.Id).Where(vpp => inputs.Network.HasBus(vpp.Bus));
        return inputs.Warned(await VppRoster.ProblemsAsync(settings, repository, cancellation)) with
        {
            Market = inputs.Market with { Vpps = [.. present] },
            UncalledVpps = inputs.Market.Settlement.HasDamages ? [.. uncalled] : null,
        };
    }

    /// <summary>Units start where the latest plan for the day before leaves them, if that day is published.</summary>
    private async Task<MarketDay> AfterDayBeforeAsync(MarketDay inputs, CancellationToken cancellation)
    {
        var date = inputs.DeliveryDate.AddDays(-1);
        if (
            !UnitCommitment.IsNeededBy(inputs)
            || await new ClearingQueries(repository).ResultJsonAsync(date, cancellation) is not { } json
        )
        {
            return inputs;
        }

        var before = ClearingResult.FromJson(json);
        var units = (await Journal.Replans.ReadAsync(repository, date, cancellation)).LastOrDefault()?.Generators
            ?? before.Generators;
        var network = (await Journal.Inputs.FindAsync(repository, date, cancellation))?.Network ?? inputs.Network;
        var rows = ElementIdentity.RowsNow(network, inputs.Network, OutageType.Unit);
        var kept = units.Where(own => rows.ContainsKey(own.Row)).Select(own => own with { Row = rows[own.Row] });
        return inputs with { Network = DayCommitment.CarryOver(inputs.Network, [.. kept], before.PeriodMinutes) };
    }

    private static Receipt? Refusal(ClearingSagaInstance clearing, ForecastPrepared forecast)
    {
        if (Repetition(clearing, forecast.Id, forecast.Digest) is { } repetition)
        {
            return repetition;
        }

        if (forecast.Correction is not null)
        {
            return CannotCorrect;
        }

        var isOutdated = clearing.Forecasts.Count > 0 && forecast.IssuedAt < clearing.Parameters.IssuedAt;
        return isOutdated ? Receipt.Ignored("a forecast that was issued later is in force") : null;
    }

    /// <summary>
    /// The market may have changed since the forecast came. If the forecast no longer fits it, the day keeps the
    /// old one.
    /// </summary>
    private MarketDay WithMarket(MarketDay stored, Market market) =>
        stored.Market.PeriodMinutes == market.PeriodMinutes
        && !ForecastValidator.ColumnProblems(stored.Forecast.Series, settings.Network).Any()
            ? stored with
            {
                // The agents have been told whether and how often the day is dispatched.
                Market = market with
                {
                    Delivery = stored.Market.Delivery with { LastResort = market.Delivery.LastResort },
                },
                Network = settings.Network,
            }
            : stored;
}
