using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Sagas;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>Tells the observers what a clearing has done, once that is stored.</summary>
internal sealed class ClearingReporter(IEnumerable<IClearingObserver> observers, ClearingTraces traces)
{
    public void ReportState(BehaviorContext<ClearingSagaInstance> context)
    {
        var (clearing, state) = (context.Saga, context.Saga.State);
        Report(context, observer => observer.Entered(clearing.Day.DeliveryDate, state, clearing.Cause));
    }

    public void Report(BehaviorContext<ClearingSagaInstance> context, Action<IClearingObserver> report) =>
        context.AfterCommit(() => traces.Within(context.Saga, () => observers.ToList().ForEach(report)));
}
