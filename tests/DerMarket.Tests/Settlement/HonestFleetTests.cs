using DerMarket.Fleets.Devices;
using MathNet.Numerics.Distributions;

namespace DerMarket.Tests.Settlement;

[FullSuiteOnly]
public sealed class HonestFleetTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(null)]
    [InlineData(nameof(DerKind.Battery))]
    [InlineData(nameof(DerKind.Ev))]
    public void With_two_per_cent_of_meter_noise_it_keeps_its_pay_and_without_an_award_it_pays_nothing(string? kind)
    {
        var market = SettlementCases.ThreeVpps.WithOnly(kind is null ? null : Enum.Parse<DerKind>(kind));
        var (game, noise) = (new StrategyGame(market), new Normal(0, 0.02, new Random(1)));
        var (days, usual) = (game.Days(200, seed: 1), new Strategy(new Bids(2, 13, 13)));

        var exact = game.Play(usual, days).Average();
        var noisy = game.Play(usual, days, Read).Average();
        var unawarded = game.Play(new Strategy(new Bids(1000, 1000, 1000)), days, Read);

        output.WriteLine($"It keeps {noisy / exact:P1} of {exact:F2}.");
        Assert.InRange(exact, 10, double.MaxValue);
        Assert.InRange(noisy / exact, 0.95, 1);
        Assert.All(unawarded, pay => Assert.Equal(0, pay));

        double Read(double mw) => mw * (1 + noise.Sample());
    }
}
