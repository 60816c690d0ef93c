using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Optimization.Solvers;

namespace DerMarket.Tests.Core;

public sealed class LinearModelTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_model_changed_in_place_gives_the_same_optimum_and_duals_on_both_solvers(int seed)
    {
        var highs = Play(new HighsSolver(new LpSolverOptions()));
        var glop = Play(new GlopSolver());

        Assert.All(highs.Zip(glop), pair => Assert.Equal(pair.First, pair.Second, 1e-6));

        List<double> Play(ILpSolver engine)
        {
            var (random, seen) = (new Random(seed), new List<double>());
            using var model = new LinearModel(engine);
            var columns = Series.Of(12, _ => model.AddVariable(0, 5, random.Between(-3, 1)));
            var rows = new List<Constraint>();
            for (var step = 0; step < 6; step++)
            {
                rows.Add(
                    model.AddAtMost(
                        LinearExpression.Sum(columns.Select(column => random.NextDouble() * column)),
                        random.Between(5, 10)
                    )
                );
                model.AddVariable(0, 1, random.Between(-3, 0), rows.Select(row => (row, random.NextDouble())));
                model.SetCost(columns[step], random.Between(-3, 1));
                model.SetBounds(columns[^(step + 1)], 0.1, 2);
                var solution = model.Solve(Token);
                seen.AddRange([solution.Objective, .. rows.Select(solution.Dual)]);
            }

            return seen;
        }
    }

    [Fact]
    public void After_a_numerical_failure_GLOP_solves_the_model()
    {
        using var model = new LinearModel(
            new FallbackLpSolver(new FailingEngine(new NumericalFailureException("lost")), new GlopSolver())
        );
        var x = model.AddVariable(cost: 2);
        model.AddAtMost(3, x + x);

        Assert.Equal(3, model.Solve(Token).Objective, 1e-9);
    }

    [Fact]
    public void Infeasibility_is_reported_without_asking_the_second_solver()
    {
        using var model = new LinearModel(
            new FallbackLpSolver(
                new HighsSolver(new LpSolverOptions()),
                new FailingEngine(new InvalidOperationException())
            )
        );
        model.AddAtMost(model.AddVariable(), -1);

        Assert.Throws<InfeasibleException>(() => model.Solve(Token));
    }

    [Fact]
    public void A_model_with_no_variables_is_infeasible_if_a_constant_breaks_a_constraint()
    {
        using var model = new LinearModel();
        model.AddEqual(5, 0);

        Assert.Throws<InfeasibleException>(() => model.Solve(Token));
    }

    [Fact]
    public void A_cancelled_token_interrupts_HiGHS_itself()
    {
        var random = new Random(1);
        var tableau = new LpData();
        for (var j = 0; j < 300; j++)
        {
            tableau.Costs.Add(-random.NextDouble());
            tableau.ColumnLower.Add(0);
            tableau.ColumnUpper.Add(10);
            tableau.Rows.Add(Series.Of(300, column => new LinearTerm(column, random.NextDouble())));
            tableau.RowLower.Add(0);
            tableau.RowUpper.Add(100);
        }

        using var engine = new HighsSolver(new LpSolverOptions());

        Assert.ThrowsAny<OperationCanceledException>(() =>
            engine.Solve(tableau, new CancellationToken(canceled: true))
        );
        Assert.Equal(HighsNativeApi.ModelInterrupted, engine.Status);
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(-7)]
    public void The_piecewise_penalty_errs_by_less_than_half_the_step(double minimum)
    {
        using var model = new LinearModel();
        var x = model.AddFreeVariable();
        new QuadraticPenalty(model, x).Set(centre: 0, slope: -3 * minimum, curvature: 3, reach: 100);

        Assert.Equal(minimum, model.Solve(Token)[x], Math.Abs(minimum) / 2);
    }

    private sealed class FailingEngine(Exception error) : ILpSolver
    {
        public LpSolution Solve(LpData tableau, CancellationToken cancellation) => throw error;

        public void Dispose() { }
    }
}
