using Polly;
using Polly.Fallback;

namespace DerMarket.Core.Optimization.Engines;

/// <summary>Gives a model to a second engine when the first fails numerically. Infeasibility is an answer, not a failure.</summary>
internal sealed class FallbackEngine(IEngine first, IEngine second) : IEngine
{
    private static readonly ResiliencePropertyKey<Func<Solution>> SecondTry = new(nameof(SecondTry));

    private static readonly ResiliencePipeline<Solution> Pipeline = new ResiliencePipelineBuilder<Solution>()
        .AddFallback(new FallbackStrategyOptions<Solution>
        {
            ShouldHandle = new PredicateBuilder<Solution>().Handle<NumericalFailureException>(),
            FallbackAction = failure => Outcome.FromResultAsValueTask(failure.Context.Properties.GetValue(SecondTry, null!)()),
        })
        .Build();

    public Solution Solve(Tableau tableau, CancellationToken cancellation)
    {
        var context = ResilienceContextPool.Shared.Get(cancellation);
        try
        {
            context.Properties.Set(SecondTry, () => second.Solve(tableau, cancellation));
            return Pipeline.Execute(_ => first.Solve(tableau, cancellation), context);
        }
        finally
        {
            ResilienceContextPool.Shared.Return(context);
        }
    }

    public void Dispose()
    {
        first.Dispose();
        second.Dispose();
    }
}
