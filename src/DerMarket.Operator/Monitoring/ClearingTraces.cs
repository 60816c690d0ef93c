using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Infrastructure;
using DerMarket.Operator.Clearings;

namespace DerMarket.Operator.Monitoring;

/// <summary>
/// The open spans of each clearing: one for the whole, and under it one for its present step. The trace id follows from
/// the clearing's own, so after a restart or on another replica the same trace goes on.
/// </summary>
internal sealed class ClearingTraces : IDisposable
{
    private readonly Dictionary<DateOnly, (Activity Whole, Activity Step)> _open = [];

    /// <summary>
    /// Starts a span under the clearing's present step, which it opens if need be. Null if nobody listens.
    /// </summary>
    public Activity? Start(string name, ClearingSagaInstance clearing, ActivityKind kind = ActivityKind.Internal) =>
        Start(name, clearing.Day, StepOf(clearing), kind);

    /// <summary>
    /// Runs work that is too small for a span of its own, such as a log, within the clearing's trace.
    /// </summary>
    public void Within(ClearingSagaInstance clearing, Action work)
    {
        var before = Activity.Current;
        using (var stray = new Activity(nameof(Within)))
        {
            var step = StepOf(clearing);
            stray.SetParentId(step.TraceId, step.SpanId).Start();
            work();
        }

        Resume(before);
    }

    public void Dispose()
    {
        lock (_open)
        {
            _open.Keys.ToList().ForEach(End);
        }
    }

    private static Activity? Start(string name, DayTerms day, ActivityContext parent, ActivityKind kind) =>
        Telemetry.Source.StartActivity(name, kind, parent, [new(Telemetry.DateTag, $"{day.DeliveryDate:O}")]);

    /// <summary>
    /// Such a span outlives the message that opens it, so it must not become that message's current one.
    /// </summary>
    private static Activity? Open(string name, DayTerms day, ActivityContext parent)
    {
        var before = Activity.Current;
        Activity.Current = null;
        var activity = Start(name, day, parent, ActivityKind.Internal);
        Resume(before);
        return activity;
    }

    private static ActivityContext TraceOf(DayTerms day) =>
        new(
            ActivityTraceId.CreateFromBytes(
                SHA256.HashData(Encoding.UTF8.GetBytes($"{day.DeliveryDate:O}/{day.ClearingId}")).AsSpan(0, 16)
            ),
            default,
            ActivityTraceFlags.Recorded,
            isRemote: true
        );

    /// <summary>
    /// The spans end with the day's publication or failure. What follows has the trace, but no parent.
    /// </summary>
    private ActivityContext StepOf(ClearingSagaInstance clearing)
    {
        var day = clearing.Day;
        var trace = TraceOf(clearing.Day);
        var state = clearing.State;
        var name = ClearingPhases.Find(state) is { HasRounds: true }
            ? $"round {clearing.Round}"
            : Telemetry.LabelValue(state);
        lock (_open)
        {
            var (whole, step) = _open.GetValueOrDefault(day.DeliveryDate);
            if (state is ClearingState.Published or ClearingState.Failed)
            {
                whole?.SetStatus(
                    state == ClearingState.Failed ? ActivityStatusCode.Error : ActivityStatusCode.Ok,
                    clearing.Cause
                );
                End(day.DeliveryDate);
                return whole?.Context ?? trace;
            }

            if (whole?.TraceId != trace.TraceId)
            {
                End(day.DeliveryDate);
                whole = Open("clearing", day, trace);
                step = null;
            }

            if (whole is not null && step?.DisplayName != name)
            {
                Stop(step);
                step = Open(name, day, whole.Context)?.SetTag("dermarket.state", Telemetry.LabelValue(state));
                _open[day.DeliveryDate] = (whole, step ?? whole);
            }

            return step?.Context ?? trace;
        }
    }

    private void End(DateOnly deliveryDate)
    {
        if (_open.Remove(deliveryDate, out var open))
        {
            Stop(open.Step);
            Stop(open.Whole);
        }
    }

    private static void Stop(Activity? activity)
    {
        var before = Activity.Current;
        activity?.Stop();
        Resume(before);
    }

    private static void Resume(Activity? activity) =>
        Activity.Current = activity is { IsStopped: false } ? activity : null;
}
