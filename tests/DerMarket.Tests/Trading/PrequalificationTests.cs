using DerMarket.Core;
using DerMarket.Fleets.Devices;
using static DerMarket.Tests.Trading.TradingCases;

namespace DerMarket.Tests.Trading;

[FullSuiteOnly]
public sealed class PrequalificationTests
{
    [Theory]
    [MemberData(nameof(Methods), MemberType = typeof(TradingCases))]
    public async Task No_award_is_above_the_limit(string method)
    {
        var free = (await ThreeVpps.ClearByAsync(method)).Of("east");
        var limitMw = 0.3 * Math.Max(free.UpMw.Max(), free.DownMw.Max());

        var result = await ThreeVpps.WithVpp("east", vpp => vpp with { MaxMw = limitMw }).ClearByAsync(method);

        Assert.InRange(
            Math.Max(result.Of("east").UpMw.Max(), result.Of("east").DownMw.Max()),
            0.2 * limitMw,
            limitMw + 1e-7
        );
        Assert.Equal(
            free.BaselineMw.MaxAbs() > limitMw,
            result.Warnings.Any(warning => warning.Contains("baseline of east") && warning.Contains("prequalified"))
        );
    }

    [Theory]
    [InlineData("preference")]
    [InlineData("firm")]
    public async Task A_fleet_in_kW_that_is_read_as_MW_cannot_take_over_the_reserve(string method)
    {
        var huge = new Der
        {
            Id = "huge",
            Kind = DerKind.Battery,
            FirstPeriod = 1,
            LastPeriod = 24,
            MinPowerMw = -2000,
            MaxPowerMw = 2000,
            Level = new StorageLevel
            {
                Min = 0,
                Max = 8000,
                Initial = 4000,
            },
        };
        var day = ThreeVpps.WithVpp("east", vpp => vpp with { MaxMw = 2, CapacityPrice = new(1, 1) }) with
        {
            Ders = ThreeVpps
                .Ders.SelectMany(
                    fleet => fleet.Key == "east" ? [huge] : fleet.AsEnumerable(),
                    (fleet, der) => (fleet.Key, der)
                )
                .ToLookup(one => one.Key, one => one.der),
        };

        var result = await day.ClearByAsync(method);

        Assert.Equal(2, result.Of("east").UpMw.Max(), 1e-6);
        Assert.InRange(result.Of("east").DownMw.Max(), 0, 2 + 1e-7);
        Assert.True(result.Of("north").UpMw.Max() > 0.1);
    }
}
