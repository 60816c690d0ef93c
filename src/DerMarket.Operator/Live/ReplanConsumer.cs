using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Live;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using MassTransit;
using Microsoft.Extensions.Hosting;

namespace DerMarket.Operator.Live;

/// <summary>Solves a re-plan, on a queue and a thread of its own, so that it holds up no dispatch.</summary>
internal sealed class ReplanConsumer(
    DeliveryRepository deliveries,
    ClearingQueries clearings,
    PublishedDays days,
    LiveDays liveDays,
    IHostApplicationLifetime lifetime
) : IConsumer<ReplanOrder>
{
    /// <summary>An order is sent again while it is being solved, and its copies then find this.</summary>
    private Replanned? _last;

    public async Task Consume(ConsumeContext<ReplanOrder> context)
    {
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(
            context.CancellationToken,
            lifetime.ApplicationStopping
        );
        var order = context.Message;
        if ((await deliveries.FindAsync(order.DeliveryDate, stopping.Token))?.Live?.Replanning?.Order.Id != order.Id)
        {
            return;
        }

        try
        {
            _last = _last?.OrderId == order.Id ? _last : await SolveAsync(order, stopping.Token);
            await (await context.GetSendEndpoint(SagaQueue.Delivery.Address)).Send(_last, stopping.Token);
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            // The saga sends the order again after the restart.
        }
    }

    private async Task<Replanned> SolveAsync(ReplanOrder order, CancellationToken cancellation)
    {
        var day = await days.GetAsync(order.DeliveryDate, cancellation);
        var inForce = await liveDays.InForceAsync(day, order.InForce, cancellation);
        var estimator = await liveDays.EstimatorAsync(day, order.InForce, cancellation);
        var cleared = (await clearings.InputsAsync(order.DeliveryDate, cancellation))!.Forecast;
        var expected = cleared.MovedTo(estimator.ByPeriod(order.Observations));
        var replanner = new Replanner(inForce.Periods, expected, day.Result.Generators, order.At)
        {
            UncalledVpps = order.UncalledVpps,
            Earlier = inForce.Plan,
        };
        try
        {
            var plan = await Task.Factory.StartNew(
                () =>
                    replanner.Solve(
                        order.State ?? inForce.Dispatcher.Open(),
                        order.InForce.Plan + 1,
                        order.Reason,
                        cancellation
                    ),
                cancellation,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
            return new Replanned(order.DeliveryDate, order.Id, plan);
        }
        catch (SolverException error)
        {
            return new Replanned(order.DeliveryDate, order.Id, Plan: null, StochasticDispatch.Explain(error));
        }
    }
}
