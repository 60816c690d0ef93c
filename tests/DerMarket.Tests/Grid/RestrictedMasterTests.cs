using DerMarket.Cases;
using DerMarket.Cases.Examples;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;

namespace DerMarket.Tests.Grid;

public sealed class RestrictedMasterTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Deferring_columns_leaves_the_optimum_as_it_is(int seed)
    {
        // The lower shedding prices make shedding worth its while.
        var day = SyntheticCaseFactory
            .Draw(
                new SyntheticCaseOptions
                {
                    Seed = seed,
                    Ders = 18,
                    Vpps = 2,
                    Scenarios = 2,
                }
            )
            .With(market =>
                market with
                {
                    LoadSheddingPrice = seed % 3 == 0 ? 1000 : 20 + seed,
                    CurtailmentPrice = seed % 2 * 200,
                }
            );

        Assert.Equal(1, Optimum(day, defersOptions: true) / Optimum(day, defersOptions: false), 1e-8);
    }

    [Fact]
    public void A_column_that_costs_more_than_a_broken_row_still_enters()
    {
        using var model = new LinearModel(new LpSolverOptions { DefersColumns = true });
        var option = model.AddDeferredVariable(upper: 1e6, cost: 1, group: "");
        model.AddEqual(0.001 * option, 5);

        Assert.Equal(5000, model.Solve(Token).Objective, 1e-6);
    }

    [Fact]
    public void A_row_that_no_column_can_mend_is_infeasible()
    {
        using var model = new LinearModel(new LpSolverOptions { DefersColumns = true });
        model.AddEqual(model.AddDeferredVariable(upper: 4, cost: 1, group: ""), 5);

        Assert.Throws<InfeasibleException>(() => model.Solve(Token));
    }

    private static double Optimum(Case day, bool defersOptions)
    {
        var fleets = day.BuildFleets();
        using var dispatch = new StochasticDispatch(
            day.Day,
            day.Day.Market.Vpps.Select(vpp => new DispatchParticipant(
                vpp,
                fleets[vpp.Id].BaselineMw,
                IsFlexible: false
            )),
            new LpSolverOptions { DefersColumns = defersOptions }
        );
        return dispatch.Model.Solve(Token).Objective;
    }
}
