using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Tests.Cli;

/// <summary>The paper's Table III.</summary>
public sealed class ToyTests
{
    private readonly Case _toy = RepositoryFiles.ReadExample("toy");

    [Fact]
    public void Centralized_deploys_all_that_is_needed() => AssertNoScarcity(_toy.ClearCentrally(), 1);

    [Theory]
    [InlineData(CertificateKind.Shares, 1)]
    [InlineData(CertificateKind.Shares, 0.001)]
    [InlineData(CertificateKind.Shares, 1000)]
    [InlineData(CertificateKind.Full, 1)]
    [InlineData(CertificateKind.Full, 0.001)]
    [InlineData(CertificateKind.Full, 1000)]
    internal async Task Preference_converges_to_the_same_at_any_size(CertificateKind certificate, double factor)
    {
        var day = Scaled(factor).By(Method.Preference, certificate);

        var result = (await day.ClearAsync()).Result;

        AssertNoScarcity(result, factor);
        DeliverabilityChecker.AssertDeliverable(day, result);
    }

    [Theory]
    [InlineData(CertificateKind.Shares)]
    [InlineData(CertificateKind.Full)]
    internal async Task The_largest_set_has_scale_25_and_the_papers_volume(CertificateKind certificate)
    {
        var set = (await _toy.By(Method.Volume, certificate).ClearAsync()).Result.Vpps[0].Set!;

        Assert.Equal(25, set.Scale, 1e-5);
        Assert.Equal(112_776.4, Volume(set.MinPowerMw, set.MaxPowerMw, set.MinEnergyMwh, set.MaxEnergyMwh), 0.1);
    }

    [Fact]
    public void The_exact_set_has_the_papers_volume()
    {
        // The sum of storages is bounded by its least and most energy over each subset of periods, and by nothing else.
        var flexibilities = _toy.BuildFleets()["vpp-1"].Flexibilities;
        var faces = Enumerable
            .Range(1, 7)
            .SelectMany(
                subset => (int[])[1, -1],
                (subset, sign) => Series.Of(3, t => (double)sign * ((subset >> t) & 1))
            );

        var volume = PolytopeVolume.Volume([
            .. faces.Select(normal =>
                (
                    normal,
                    -flexibilities.Sum(flexibility =>
                        DerMarket.Fleets.Solvers.GreedyStorageSolver.Minimize(
                            flexibility,
                            normal.Times(-1).AsSpan(0, flexibility.Length),
                            new double[3]
                        )
                    )
                )
            ),
        ]);

        Assert.Equal(228_541.7, volume, 0.1);
    }

    private static double Volume(double[] minMw, double[] maxMw, double[] minMwh, double[] maxMwh) =>
        PolytopeVolume.Volume([
            .. Enumerable
                .Range(0, 3)
                .SelectMany(t =>
                {
                    var power = Series.Of(3, j => j == t ? 1.0 : 0);
                    var energy = Series.Of(3, j => j <= t ? 1.0 : 0);
                    return ((double[], double)[])
                        [
                            (power, maxMw[t]),
                            (power.Times(-1), -minMw[t]),
                            (energy, maxMwh[t]),
                            (energy.Times(-1), -minMwh[t]),
                        ];
                }),
        ]);

    private static void AssertNoScarcity(ClearingResult result, double factor)
    {
        Assert.Empty(result.Warnings);
        Assert.Equal(44.17, result.ExpectedDerDeploymentMwh / factor, 0.005);
        Assert.Equal(984.17, result.Cost.Total / factor, 0.005);
        Assert.Equal(0, (result.ExpectedSheddingMwh + result.ExpectedCurtailmentMwh) / factor, 1e-6);
    }

    private Case Scaled(double factor)
    {
        var (_, _, network, forecast) = _toy.Day;
        return _toy with
        {
            Ders = _toy.Ders["vpp-1"]
                .ToLookup(
                    _ => "vpp-1",
                    der =>
                        der with
                        {
                            MinPowerMw = der.MinPowerMw * factor,
                            MaxPowerMw = der.MaxPowerMw * factor,
                            Level = new StorageLevel
                            {
                                Min = 0,
                                Max = der.Level!.Max * factor,
                                Initial = der.Level.Initial * factor,
                            },
                        }
                ),
            Day = _toy.Day with
            {
                Network = network with { Units = [network.Units[0] with { MinMw = 50 * factor, MaxMw = 50 * factor }] },
                Forecast = new Forecast(
                    Scale(forecast.Series),
                    null,
                    Array.ConvertAll(forecast.Scenarios, scenario => scenario with { Series = Scale(scenario.Series) })
                ),
            },
        };

        PowerSeries[] Scale(PowerSeries[] series) =>
            Array.ConvertAll(series, one => one with { Mw = one.Mw.Times(factor) });
    }
}
