using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>A clearing up to gate closure: forecasts replace each other, and agents announce their baselines.</summary>
internal sealed class CollectionPhase(OperatorSettings settings, IClearingStore store, RoundCoordinator rounds, SagaSender sender, TimeProvider time)
{
    public static readonly Receipt TooLateForBaselines = Receipt.Ignored("the first round is over");

    public static bool IsNews(BehaviorContext<ClearingSaga, ForecastPublished> context) => Objection(context.Saga, context.Message) is null;

    public static Receipt Dismiss(BehaviorContext<ClearingSaga, ForecastPublished> context) => Objection(context.Saga, context.Message)!;

    public static Receipt DismissLate(BehaviorContext<ClearingSaga, ForecastPublished> context) =>
        Repetition(context.Saga, context.Message)
        ?? (DayParameters.ContentDigestOf(context.Message) == context.Saga.Parameters.ContentDigest
            ? Receipt.Duplicate
            : Receipt.Rejected($"the gate for {context.Saga.Day.DeliveryDate:O} has closed, and the day's inputs are frozen"));

    /// <summary>Starts the day afresh from this forecast.</summary>
    public Receipt Open(BehaviorContext<ClearingSaga, ForecastPublished> context)
    {
        var (clearing, forecast) = (context.Saga, context.Message);
        var (inputs, note) = ScenarioGenerator.Complete(ForecastMapping.ToMarketDay(forecast, settings), settings.History());
        clearing.Parameters = DayParameters.Of(inputs, forecast, time.GetUtcNow());
        clearing.Forecasts[forecast.Id] = Wire.Digest(forecast);
        (clearing.Round, clearing.IsSolving, clearing.Cause, clearing.RestartsJournal) = (0, false, null, true);
        clearing.Agents.Clear();
        clearing.NewEntries.Add(Journal.Inputs.Entry(inputs));
        return Receipt.Accepted with { Reason = note };
    }

    public void Announce(BehaviorContext<ClearingSaga> context)
    {
        var parameters = context.Saga.Parameters;
        var opened = PendingRequest.Of(new DayOpened(parameters.Day, parameters.GateClosesAt));
        sender.Begin(context, settings.Market.Vpps.ToDictionary(vpp => vpp.Id, _ => opened), parameters.GateClosesAt, isUrgent: false);
    }

    public static Receipt NoteBaseline(BehaviorContext<ClearingSaga, BaselineAnnounced> context)
    {
        var (clearing, announced) = (context.Saga, context.Message);
        if (AnswerValidator.Refusal(clearing, announced) is { } refusal)
        {
            return refusal;
        }

        if (clearing.IsSolving)
        {
            return TooLateForBaselines;
        }

        if (clearing.State == nameof(ClearingState.Collecting))
        {
            clearing.Requests.Unanswered.Remove(announced.VppId);
        }

        clearing.NewEntries.Add(Journal.Baselines.Entry(announced, 0, announced.VppId));
        return Receipt.Accepted;
    }

    public bool IsDue(BehaviorContext<ClearingSaga> context) => time.GetUtcNow() >= context.Saga.Parameters.GateClosesAt;

    public bool IsMissed(BehaviorContext<ClearingSaga> context) => time.GetUtcNow() >= context.Saga.Parameters.DueUntil;

    public static void GiveUp(BehaviorContext<ClearingSaga> context) =>
        (context.Saga.Requests, context.Saga.Cause) = (new PendingRequests(), "the operator was down from gate closure until delivery began");

    /// <summary>Freezes the inputs with the VPPs that take part now, and asks each for its first set.</summary>
    public async Task CloseAsync(BehaviorContext<ClearingSaga> context)
    {
        var clearing = context.Saga;
        var isJustOpened = clearing.NewEntries.Count > 0;
        var stored = isJustOpened
            ? Journal.Inputs.Read(clearing.NewEntries[0])
            : (await Journal.Inputs.ReadAsync(store, clearing.Day.DeliveryDate, context.CancellationToken)).Single();
        var left = (await store.ListAgentsAsync(context.CancellationToken)).Where(agent => agent.HasLeft).Select(agent => agent.VppId);
        var inputs = WithCurrentMarket(stored);
        inputs = inputs with { Market = inputs.Market with { Vpps = [.. inputs.Market.Vpps.ExceptBy(left, vpp => vpp.Id)] } };

        clearing.NewEntries.Clear();
        clearing.NewEntries.Add(Journal.Inputs.Entry(inputs));
        clearing.StopAt = time.GetUtcNow() + clearing.Parameters.NegotiationTime;
        if (isJustOpened)
        {
            // A baseline is quick to give, and keeps a VPP's load in the balance even if its first set comes too late.
            sender.SendOnce(context, inputs.Market.Vpps.Select(vpp => vpp.Id), new DayOpened(clearing.Day, clearing.Parameters.GateClosesAt));
        }

        rounds.Begin(context, inputs.Market.Vpps.ToDictionary(vpp => vpp.Id, vpp => PendingRequest.Of(AgentMessageFactory.FirstSet(clearing.Day, 0, vpp, inputs.Market.Solver))));
    }

    private static Receipt? Repetition(ClearingSaga clearing, ForecastPublished forecast) =>
        !clearing.Forecasts.TryGetValue(forecast.Id, out var digest) ? null
        : digest == Wire.Digest(forecast) ? Receipt.Duplicate : Receipt.Rejected(SubmissionRules.IdReused);

    private static Receipt? Objection(ClearingSaga clearing, ForecastPublished forecast) =>
        Repetition(clearing, forecast)
        ?? (clearing.Forecasts.Count > 0 && forecast.IssuedAt < clearing.Parameters.IssuedAt ? Receipt.Ignored("a forecast that was issued later is in force") : null);

    /// <summary>The market may have changed since the forecast came. If the forecast no longer fits it, the day keeps the old one.</summary>
    private MarketDay WithCurrentMarket(MarketDay stored) =>
        stored.Market.PeriodMinutes == settings.Market.PeriodMinutes && !Grid.Forecasts.ForecastValidator.ColumnProblems(stored.Forecast.Series, settings.Network).Any()
            ? stored with { Market = settings.Market, Network = settings.Network }
            : stored;
}
