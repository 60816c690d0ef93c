using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Clearing.Phases;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Deliveries;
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
    DayRevisions revisions,
    RoundCoordinator rounds,
    SagaSender sender,
    TimeProvider time,
    DeliveryRepository? deliveries = null
)
{
    public static readonly Receipt TooLateForBaselines = Receipt.Ignored("the first round is over");

    public static readonly Receipt CannotCorrect = Receipt.Rejected(
        "only a published day can be corrected, and only before its delivery begins"
    );

    public static Receipt GateHasClosed(ClearingSagaInstance clearing) =>
        Receipt.Rejected($"the gate for {clearing.Day.DeliveryDate:O} has closed, and the day's inputs are frozen");

    public static bool IsLatest(BehaviorContext<ClearingSagaInstance, ForecastReceived> context) =>
        Refusal(context.Saga, context.Message) is null;

    public static Receipt Refuse(BehaviorContext<ClearingSagaInstance, ForecastReceived> context) =>
        Refusal(context.Saga, context.Message)!;

    public static Receipt RefuseLate(BehaviorContext<ClearingSagaInstance, ForecastReceived> context) =>
        Repetition(context.Saga, context.Message)
        ?? (
            context.Message.Correction is not null ? CannotCorrect
            : context.Message.ContentDigest == context.Saga.Parameters.ContentDigest ? Receipt.Duplicate
            : GateHasClosed(context.Saga)
        );

    /// <summary>Starts the day afresh from this forecast.</summary>
    public async Task<Receipt> OpenAsync(BehaviorContext<ClearingSagaInstance, ForecastReceived> context)
    {
        var (clearing, forecast) = (context.Saga, context.Message);
        var given = new MarketDay(forecast.DeliveryDate, settings.Market, settings.Network, forecast.Forecast)
        {
            Outages = forecast.Correction?.Outages,
        };
        var operated = deliveries is null
            ? ForecastErrorHistory.None
            : await deliveries.HistoryAsync(given.DeliveryDate, given.Market.Scenarios.Pool, context.CancellationToken);
        var (inputs, note) = LearnedScenarios.Complete(given, settings.History(), operated);
        clearing.Parameters = DayParameters.Of(inputs, forecast, time.GetUtcNow());
        clearing.Forecasts[forecast.Id] = forecast.Digest;
        clearing.Round = 0;
        clearing.Cause = null;
        clearing.CorrectionFailure = null;
        clearing.RestartsJournal = true;
        clearing.Agents.Clear();
        clearing.NewEntries.Add(Journal.Inputs.Entry(inputs));
        return Receipt.Accepted with { Reason = note };
    }

    public async Task AnnounceAsync(BehaviorContext<ClearingSagaInstance> context)
    {
        var market = await roster.MarketAsync(context.CancellationToken);
        var parameters = context.Saga.Parameters;
        var opened = PendingRequest.Of(new DayOpened(parameters.Day, parameters.GateClosesAt));
        sender.Begin(
            context,
            market.Vpps.ToDictionary(vpp => vpp.Id, _ => opened),
            parameters.GateClosesAt,
            isUrgent: false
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

        clearing.NewEntries.Add(Journal.Baselines.Entry(announced, 0, announced.VppId));
        return Receipt.Accepted;
    }

    public bool IsDue(BehaviorContext<ClearingSagaInstance> context) =>
        time.GetUtcNow() >= context.Saga.Parameters.GateClosesAt;

    public bool ClosesAtOnce(BehaviorContext<ClearingSagaInstance, ForecastReceived> context) =>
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
        var isJustOpened = clearing.NewEntries.Count > 0;
        var stored = isJustOpened
            ? Journal.Inputs.Read(clearing.NewEntries[0])
            : (
                await Journal.Inputs.ReadAsync(repository, clearing.Day.DeliveryDate, context.CancellationToken)
            ).Single();
        var (inputs, baselines) = clearing.Correction is null
            ? (await AtGateAsync(stored, context.CancellationToken), [])
            : await revisions.CorrectedAsync(clearing, stored, context.CancellationToken);

        inputs = await AfterDayBeforeAsync(inputs, context.CancellationToken);

        clearing.NewEntries.Clear();
        clearing.NewEntries.AddRange([Journal.Inputs.Entry(inputs), .. baselines]);
        clearing.StopAt = time.GetUtcNow() + clearing.Parameters.NegotiationTime;
        if (isJustOpened)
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
        var left = (await repository.ListAgentsAsync(cancellation))
            .Where(agent => agent.HasLeft)
            .Select(agent => agent.VppId);
        var inputs = await amendments.ApplyAsync(
            WithMarket(stored, await roster.MarketAsync(cancellation)),
            cancellation
        );
        return inputs with
        {
            Market = inputs.Market with { Vpps = [.. inputs.Market.Vpps.ExceptBy(left, vpp => vpp.Id)] },
        };
    }

    /// <summary>Units start where the day before has left them, if that is published.</summary>
    private async Task<MarketDay> AfterDayBeforeAsync(MarketDay inputs, CancellationToken cancellation) =>
        UnitCommitment.IsNeededBy(inputs)
        && await new ClearingQueries(repository).ResultJsonAsync(inputs.DeliveryDate.AddDays(-1), cancellation)
            is { } json
        && ClearingResult.FromJson(json) is var before
            ? inputs with
            {
                Network = DayCommitment.CarryOver(inputs.Network, before.Generators, before.PeriodMinutes),
            }
            : inputs;

    private static Receipt? Repetition(ClearingSagaInstance clearing, ForecastReceived forecast) =>
        !clearing.Forecasts.TryGetValue(forecast.Id, out var digest) ? null
        : digest == forecast.Digest ? Receipt.Duplicate
        : Receipt.Rejected(SubmissionRules.IdReused);

    private static Receipt? Refusal(ClearingSagaInstance clearing, ForecastReceived forecast) =>
        Repetition(clearing, forecast)
        ?? (
            forecast.Correction is not null ? CannotCorrect
            : clearing.Forecasts.Count > 0 && forecast.IssuedAt < clearing.Parameters.IssuedAt
                ? Receipt.Ignored("a forecast that was issued later is in force")
            : null
        );

    /// <summary>
    /// The market may have changed since the forecast came. If the forecast no longer fits it, the day keeps the old
    /// one.
    /// </summary>
    private MarketDay WithMarket(MarketDay stored, Market market) =>
        stored.Market.PeriodMinutes == market.PeriodMinutes
        && !ForecastValidator.ColumnProblems(stored.Forecast.Series, settings.Network).Any()
            ? stored with
            {
                Market = market,
                Network = settings.Network,
            }
            : stored;
}
