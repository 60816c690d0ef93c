using DerMarket.Grid.Clearing;
using DerMarket.Grid.Periods;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Health;
using DerMarket.Operator.Live;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Settlement;
using DerMarket.Reports;

namespace DerMarket.Operator.Pages;

/// <summary>What the first screen answers: is today going well, will tomorrow clear, and what needs a person?</summary>
/// <param name="Today">Null unless today is published.</param>
/// <param name="Deliveries">Those of the listed days, and all that are under way.</param>
internal sealed record Situation(
    MarketSnapshot Market,
    DeliveredDay? Today,
    DeliverySagaInstance[] Deliveries,
    HealthProblem[] Health,
    DateOnly[] MissingForecasts,
    VppStanding[] Standings,
    bool HasBroker
)
{
    public DateOnly TodaysDate => Market.Tomorrow.AddDays(-1);

    /// <summary>The gravest first. Days before today count only while they are being delivered.</summary>
    public OpenProblem[] Problems =>
        [
            .. Health.Select(OpenProblem.Of),
            .. Deliveries.SelectMany(ProblemsOf),
            .. TodaysShedding(),
            .. Today?.Status is { State: DeliveryState.Delivering, Live: { } live } ? ProblemsOf(live) : [],
            .. Market.Coming.Reverse().SelectMany(ProblemsOf),
            .. About(
                [.. Standings.Where(vpp => vpp.Concerns is not []).Select(vpp => vpp.VppId).Intersect(Market.VppIds)],
                "VppStandsOut",
                "The record stands out for"
            ),
            .. MissingForecasts.Select(date => new OpenProblem("ForecastMissing", $"{date:O} has no forecast.")),
            .. About([.. Market.VppIds.Where(IsSilent)], "AgentSilent", "No word for five minutes from"),
        ];

    public DayClock ClockOf(DateOnly date) =>
        MarketTimeFormat.ClockOf(date, Market.Market.PeriodMinutes, Market.Market.Zone);

    public string TextOf(OpenProblem problem) =>
        problem.Date is { } date ? ClockOf(date).WithTimes(problem.Text) : problem.Text;

    public ClearingStatus? DayAt(DateOnly date) => Array.Find(Market.Days, day => day.DeliveryDate == date);

    public DeliveryState? DeliveryAt(DateOnly date) => Array.Find(Deliveries, one => one.DeliveryDate == date)?.State;

    public bool IsSilent(string vppId) =>
        Market.PresenceOf(vppId) is not { } presence
        || (!presence.HasLeft && Market.Now - presence.LastHeardAt > MarketSnapshot.Silence);

    /// <returns>With the CSS class of its badge.</returns>
    public (string Tone, string Text) AgentState(string vppId) =>
        (Market.PresenceOf(vppId), Market.Current) switch
        {
            _ when Market.Market.Vpps.All(vpp => vpp.Id != vppId) => ("warn", "Dismissed"),
            ({ HasLeft: true }, _) => ("note", "Has left"),
            (_, { IsRunning: true } day) when day.LateVpps.Contains(vppId) => ("bad", "Late"),
            _ when IsSilent(vppId) => ("bad", "Silent"),
            ({ IsFleetEmpty: true }, _) => ("warn", "No DERs"),
            (_, { } day) when day.ShortfallsMw.ContainsKey(vppId) => ("bad", "Falls short"),
            (_, { IsRunning: true } day) when day.AwaitedVpps.Contains(vppId) => ("busy", "Answering"),
            (_, { State: ClearingState.Published } day) when day.AwaitedVpps.Contains(vppId) => (
                "warn",
                "Award not acknowledged"
            ),
            _ => ("good", "Ready"),
        };

    private static OpenProblem[] When(bool condition, string alert, string text, DateOnly? date = null) =>
        condition ? [new OpenProblem(alert, text, date)] : [];

    private static OpenProblem[] About(string[] vppIds, string alert, string text, DateOnly? date = null) =>
        When(
            vppIds.Length > 0,
            alert,
            $"{text} {string.Join(", ", vppIds.Take(3))}{(vppIds.Length > 3 ? $" and {vppIds.Length - 3} more" : "")}.",
            date
        );

    private OpenProblem[] TodaysShedding() =>
        When(
            Today?.Mwh(EmergencyKind.Shedding) + Today?.Mwh(EmergencyKind.Imbalance) > 0,
            "LoadShed",
            "Load was shed, or power left unbalanced.",
            TodaysDate
        );

    private OpenProblem[] ProblemsOf(LiveStatus live) =>
        [
            .. When(live.IsDispatchOverdue, "DispatchOverdue", "A dispatch is overdue.", TodaysDate),
            .. When(live.SolverFailure is not null, "MeritOrder", "The last dispatch ignores the lines.", TodaysDate),
            .. About(live.StoppedSeries, "FeedStopped", "No measurement for two dispatches of", TodaysDate),
            .. When(live.ReplanFailure is not null, "ReplanFailed", "The last re-plan failed.", TodaysDate),
        ];

    private OpenProblem[] ProblemsOf(DeliverySagaInstance delivery)
    {
        var (date, isUnderWay) = (delivery.DeliveryDate, delivery.State == DeliveryState.Delivering);
        var missing = delivery.MissingPeriods(Market.Now);
        return
        [
            .. When(
                delivery.Doubts is not null,
                "UnlikelyValue",
                $"Unlikely: {delivery.Doubts?.Values.First()}.",
                date
            ),
            .. When(missing.Length > 0, "PeriodMissing", $"Period {missing.FirstOrDefault()} has no actuals.", date),
            .. About(Those(vpp => isUnderWay && !vpp.IsAwaited), "AgentNotCalled", "Silent, and so not called:", date),
            .. About(
                Those(vpp => (isUnderWay || date >= TodaysDate) && vpp.Misses > 0),
                "CallMissed",
                "A call was missed by",
                date
            ),
        ];

        string[] Those(Func<VppDeliveryState, bool> test) =>
            [.. delivery.Vpps.Where(vpp => test(vpp.Value)).Select(vpp => vpp.Key)];
    }

    private OpenProblem[] ProblemsOf(ClearingStatus day)
    {
        var (date, outline) = (day.DeliveryDate, day.Outline);
        return
        [
            .. When(day.State == ClearingState.Failed, "DayFailed", "The day could not be cleared.", date),
            .. When(day.CorrectionFailure is not null, "CorrectionFailed", "A correction failed.", date),
            .. When(day.IsRunning && Market.Now > day.DueAt, "DayNotCleared", "The day is overdue.", date),
            .. About([.. day.ShortfallsMw.Keys], "AwardFallsShort", "The award cannot be delivered by", date),
            .. When(outline?.ShedsTooMuch == true, "Shedding", "The awards expect to shed load.", date),
            .. When(outline?.ContingencyLackMw > 0, "ContingencyLack", "The loss of a unit is not covered.", date),
            .. About(outline?.SetAside ?? [], "VppSetAside", "The clearing held back", date),
            .. When(
                outline?.Rehearsal?.IsFarAbove(outline.Cost) == true,
                "RehearsalAbovePlan",
                "The awards cost far more in the rehearsal than planned.",
                date
            ),
            .. About(
                day.State == ClearingState.Published ? day.AwaitedVpps : [],
                "AwardUnacknowledged",
                "The award is not yet acknowledged by",
                date
            ),
        ];
    }
}
