using System.Security.Cryptography;
using System.Text.Json;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Markets;

/// <summary>A digest of each part of a market that a submitter might take to be its own case's.</summary>
internal static class MarketFingerprint
{
    /// <returns>By the part's name for people.</returns>
    public static Dictionary<string, string> Of(Market market, Network network) =>
        new([
            Part("network", network),
            Part(
                "prices",
                new
                {
                    market.LoadSheddingPrice,
                    market.CurtailmentPrice,
                    market.ThermalCapacityPriceFactor,
                    market.ThermalDeploymentPriceFactor,
                    market.FuelSegments,
                    market.PriceCap,
                    market.Pricing,
                }
            ),
            Part("security", market.Security is { UnitLoss: not null } all ? all : market.Security?.Outages ?? []),
            Part("time zone", market.TimeZone),
            Part("method", market.Solver.Method),
            .. market.Vpps.Select(vpp =>
                Part(
                    $"bus or prices of {vpp.Id}",
                    new
                    {
                        vpp.Bus,
                        vpp.CapacityPrice,
                        vpp.DeploymentPrice,
                        vpp.MaxMw,
                    }
                )
            ),
        ]);

    private static KeyValuePair<string, string> Part(string name, object value) =>
        new(name, Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(value)).AsSpan(0, 8)));
}
