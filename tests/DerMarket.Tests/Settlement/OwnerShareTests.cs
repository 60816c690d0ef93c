using DerMarket.Agent;
using DerMarket.Agent.Delivery;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Operation;

namespace DerMarket.Tests.Settlement;

public sealed class OwnerShareTests
{
    [Fact]
    public void Capacity_goes_by_room_and_deployment_by_what_each_moved_the_called_way()
    {
        DerContribution[] ders =
        [
            new("a", RoomMw: 3, MovedMw: -1),
            new("b", RoomMw: 1, MovedMw: -4),
            new("c", RoomMw: 0, MovedMw: 1),
        ];

        var shares = OwnerShares.Of(Statement([Row(8, 10, 4)], adjustment: 2), [ders]);

        Assert.Equal([new("a", 6, 2, 3, 1.5m), new("b", 2, 8, 1, 0.5m), new OwnerShare("c", 0, 0, 0, 0)], shares);
    }

    [Fact]
    public void The_parts_add_up_to_the_cent_whatever_their_signs()
    {
        var random = new Random(1);
        for (var i = 0; i < 500; i++)
        {
            var statement = Statement(Series.Of(4, _ => Row(Cents(), Cents(), Cents())), Cents());
            var periods = Series.Of(4, _ =>
                Series.Of(random.Next(1, 30), k => new DerContribution(
                    $"{k}",
                    random.Next(3) * random.NextDouble(),
                    random.Next(-1, 2) * random.NextDouble()
                ))
            );

            var shares = OwnerShares.Of(statement, periods);

            Assert.Equal(statement.Total, shares.Sum(share => share.Payment));
            Assert.Equal(statement.Rows.Sum(row => row.DeploymentPayment), shares.Sum(share => share.Deployment));
            Assert.All(shares, share => Assert.Equal(Math.Round(share.Payment, 2), share.Payment));
        }

        decimal Cents() => random.Next(-1, 2) * random.Next(random.Pick(10, 100_000_000)) / 100m;
    }

    private static StatementRow Row(decimal capacity, decimal deployment, decimal penalty) =>
        new(
            1,
            CalledMw: -4,
            MeteredMw: -4,
            HasReading: true,
            WithheldMw: 0,
            capacity,
            deployment,
            penalty,
            capacity + deployment - penalty
        );

    private static StatementIssued Statement(StatementRow[] rows, decimal adjustment) =>
        new("vpp", default, "", 1, IsProvisional: false, rows, rows.Sum(row => row.Payment) + adjustment)
        {
            Adjustments = [new Adjustment("1", default, adjustment, "")],
        };
}
