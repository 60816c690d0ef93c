using DerMarket.Contracts;
using DerMarket.Grid.Networks;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Live;

/// <summary>What may change on a live day: its outages, its forecast, and a VPP's call.</summary>
internal sealed class LiveUpdates(
    IClearingRepository clearings,
    PublishedDays days,
    LiveDays liveDays,
    LiveMonitor monitor,
    TimeProvider time
)
{
    public static readonly Receipt DayIsOver = Receipt.Rejected(TooLate.DayIsOver);

    /// <summary>The most outage lists and forecasts on one day, and the most calls by hand.</summary>
    private const int MaxChanges = 1_000;

    public async Task<Receipt> ReceiveAsync(BehaviorContext<DeliverySagaInstance, UpdateReceived> context)
    {
        var (live, update, day) = (context.Saga.Live!, context.Message, await days.GetAsync(context));
        var isForecast = update.ForecastMw is not null;
        var cleared = isForecast
            ? null
            : await OutageInput.BeforeGateAsync(clearings, update.DeliveryDate, context.CancellationToken);
        if (Refusal(live, update, day, cleared) is { } refusal)
        {
            return refusal;
        }

        live.Updates[update.Id] = new AcceptedUpdate(isForecast, update.IssuedAt, update.Digest);
        var isNews = isForecast ? await StoreForecastAsync(context, day) : await StoreOutagesAsync(context, day);
        if (!isNews)
        {
            return Receipt.Duplicate;
        }

        live.ReplanReason = isForecast ? "a new forecast" : "a change of the outages";
        return Receipt.Accepted with { Warning = update.Outages is { } outages ? MidnightWarning(outages, day) : null };
    }

    public async Task<Receipt> ReceiveAsync(BehaviorContext<DeliverySagaInstance, ManualCallReceived> context)
    {
        var (live, (date, vppId, powerMw, minutes, reason)) = (context.Saga.Live!, context.Message);
        if (Problem(context.Saga, context.Message) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        var from = LiveDelivery.WholeSecond(time.GetUtcNow());
        var call = new ManualCall(
            vppId,
            powerMw,
            from,
            new[] { from.AddMinutes(minutes), live.Times.End }.Min(),
            reason
        );
        live.ManualCalls.Add(call);
        live.DispatchAtOnce(from);
        context.AfterCommit(() => monitor.CalledByHand(date, call));
        var until = TimeZoneInfo.ConvertTime(call.Until, (await days.GetAsync(context)).Inputs.Market.Zone);
        return Receipt.Accepted with
        {
            Reason = $"{vppId} draws {powerMw:G6} MW until {until:HH:mm}, as far as its range allows",
        };
    }

    private static string? Problem(DeliverySagaInstance delivery, ManualCallReceived call)
    {
        var vpp = delivery.Vpps[call.VppId];
        if (!vpp.TakesLiveCalls)
        {
            return $"the agent of {call.VppId} takes no call within a period";
        }

        if (!vpp.IsAwaited || vpp.Range is not { } range)
        {
            return $"the agent of {call.VppId} is silent";
        }

        if (range.DistanceTo(call.PowerMw) > 1e-9)
        {
            return $"{call.VppId} can now draw {range.LeastMw:G6} to {range.MostMw:G6} MW, and not {call.PowerMw:G6}";
        }

        return delivery.Live!.ManualCalls.Count < MaxChanges ? null : $"a day takes at most {MaxChanges} calls by hand";
    }

    /// <param name="cleared">For an outage list: the one with which the day was cleared.</param>
    private static Receipt? Refusal(
        LiveDelivery live,
        UpdateReceived update,
        PublishedDay day,
        AmendmentReceived? cleared
    )
    {
        var isForecast = update.ForecastMw is not null;
        if (
            (cleared?.Id == update.Id ? cleared.Digest : live.Updates.GetValueOrDefault(update.Id)?.Digest) is
            { } digest
        )
        {
            return digest == update.Digest ? Receipt.Duplicate : Receipt.Rejected(SubmissionRules.IdReused);
        }

        if (
            live.Updates.Values.Any(other => other.IsForecast == isForecast && other.IssuedAt > update.IssuedAt)
            || (isForecast ? day.Parameters.IssuedAt : cleared?.IssuedAt) > update.IssuedAt
        )
        {
            return Receipt.Ignored("one that was issued later is in force");
        }

        // Each kind has its own limit, so that no feed of forecasts can shut out an outage.
        return live.Updates.Values.Count(other => other.IsForecast == isForecast) < MaxChanges
            ? null
            : Receipt.Rejected($"a live day takes at most {MaxChanges} forecasts, and as many outage lists");
    }

    private static string? MidnightWarning(Outage[] outages, PublishedDay day) =>
        outages.Any(outage => outage.LastPeriod == day.Terms.Periods)
            ? $"an outage ends with the day; if it lasts longer, send it for {day.Terms.DeliveryDate.AddDays(1):O} too"
            : null;

    private async Task<bool> StoreOutagesAsync(
        BehaviorContext<DeliverySagaInstance, UpdateReceived> context,
        PublishedDay day
    )
    {
        var (live, outages) = (context.Saga.Live!, context.Message.Outages!);
        var before = await liveDays.OutagesAsync(day, live.InForce, context.CancellationToken);
        if (outages.SequenceEqual(before))
        {
            return false;
        }

        live.InForce = live.InForce with { Outages = live.InForce.Outages + 1 };
        live.DispatchAtOnce(time.GetUtcNow());
        context.Saga.NewEntries.Add(Journal.OutageLists.Entry(new NumberKey(live.InForce.Outages), outages));
        return true;
    }

    private async Task<bool> StoreForecastAsync(
        BehaviorContext<DeliverySagaInstance, UpdateReceived> context,
        PublishedDay day
    )
    {
        var (live, givenMw) = (context.Saga.Live!, context.Message.ForecastMw!);
        var before = await liveDays.ForecastAsync(day, live.InForce, context.CancellationToken);
        var after = Array.ConvertAll(before, series =>
            series with
            {
                Mw = givenMw.GetValueOrDefault(series.Name, series.Mw),
            }
        );
        if (before.Zip(after).All(pair => pair.First.Mw.SequenceEqual(pair.Second.Mw)))
        {
            return false;
        }

        live.InForce = live.InForce with { Forecast = live.InForce.Forecast + 1 };
        context.Saga.NewEntries.Add(Journal.Forecasts.Entry(new NumberKey(live.InForce.Forecast), after));
        return true;
    }
}
