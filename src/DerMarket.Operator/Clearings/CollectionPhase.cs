using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>A clearing up to gate closure: forecasts replace each other, and agents announce their baselines.</summary>
internal sealed class CollectionPhase(OperatorSettings settings, VppRoster roster, SagaSender sender, TimeProvider time)
{
    public static readonly Receipt TooLateForBaselines = Receipt.Ignored("the first round is over");

    public static readonly Receipt CannotCorrect = Receipt.Rejected(
        "only a published day can be corrected, and only before its delivery begins"
    );

    public static Receipt GateHasClosed(ClearingSagaInstance clearing) =>
        Receipt.Rejected($"the gate for {clearing.Day.DeliveryDate:O} {TooLate.GateHasClosed}");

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
}
