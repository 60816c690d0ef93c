using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;

namespace DerMarket.Tests.Grid;

[FullSuiteOnly]
public sealed class DispatchTests
{
    [Theory]
    [InlineData("toy")]
    [InlineData("six-bus")]
    [InlineData("six-bus-small")]
    [InlineData("rts-gmlc")]
    public void The_centralized_total_is_the_reference_value(string name) =>
        Assert.InRange(
            RepositoryFiles.PointsAbove(
                name,
                "centralized",
                RepositoryFiles.ReadReference(name).ClearCentrally().Cost.Total
            ),
            -0.01,
            0.01
        );

    [Theory]
    [InlineData("six-bus")]
    [InlineData("rts-gmlc")]
    [InlineData("province")]
    public void With_every_VPP_at_its_baseline_the_awards_cost_the_objective_and_the_reference_value(string name)
    {
        var day = RepositoryFiles.ReadReference(name);
        var fleets = day.BuildFleets();
        using var dispatch = new StochasticDispatch(
            day.Day,
            day.Day.Market.Vpps.Select(vpp => new DispatchParticipant(
                vpp,
                fleets[vpp.Id].BaselineMw,
                IsFlexible: false
            ))
        );

        var solution = dispatch.Model.Solve(Token);

        Assert.InRange(RepositoryFiles.PointsAbove(name, "withoutDers", solution.Objective), -0.01, 0.01);
        Assert.Equal(solution.Objective, dispatch.ReadResult(day.Day, solution).Cost.Total, 1e-3);
    }

    [Fact]
    public void An_island_without_generation_sheds_its_load_and_the_result_warns()
    {
        var toy = RepositoryFiles.ReadExample("toy");
        var network = toy.Day.Network with { Buses = [new Bus(1, 90, 0), new Bus(7, 10, 0)] };

        var result = (toy with { Day = toy.Day with { Network = network } }).ClearCentrally();

        Assert.Equal(30, result.ExpectedSheddingMwh, 1e-6);
        Assert.Contains(result.Warnings, warning =>
            warning.StartsWith("30 MWh of load is shed", StringComparison.Ordinal)
        );
    }
}
