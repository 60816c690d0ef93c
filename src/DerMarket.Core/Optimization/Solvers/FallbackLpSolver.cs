using Polly;
using Polly.Fallback;

namespace DerMarket.Core.Optimization.Solvers;

/// <summary>
/// Gives a model to a second solver when the first fails numerically. Infeasibility is an answer, not a failure.
/// </summary>
internal sealed class FallbackLpSolver(ILpSolver first, ILpSolver second) : ILpSolver
{
    private static readonly ResiliencePropertyKey<Func<LpSolution>> SecondTry = new(nameof(SecondTry));

    private static readonly ResiliencePipeline<LpSolution> Pipeline = new ResiliencePipelineBuilder<LpSolution>()
        .AddFallback(
            new FallbackStrategyOptions<LpSolution>
            {
                ShouldHandle = new PredicateBuilder<LpSolution>().Handle<NumericalFailureException>(),
                FallbackAction = failure =>
                    Outcome.FromResultAsValueTask(failure.Context.Properties.GetValue(SecondTry, null!)()),
            }
        )
        .Build();

    public LpSolution Solve(LpData lp, CancellationToken cancellation)
    {
        var context = ResilienceContextPool.Shared.Get(cancellation);
        try
        {
            context.Properties.Set(SecondTry, () => second.Solve(lp, cancellation));
            return Pipeline.Execute(_ => first.Solve(lp, cancellation), context);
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
