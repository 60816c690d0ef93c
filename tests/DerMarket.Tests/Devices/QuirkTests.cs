namespace DerMarket.Tests.Devices;

/// <summary>
/// One day, on which over a fifth of the chargers each have a quirk that real ones are reported to have.
/// </summary>
[FullSuiteOnly]
public sealed class QuirkTests
{
    private static readonly string[] Quirks =
    [
        "drawsLess",
        "refusesZero",
        "doesNotResume",
        "ignoresFirstAfterPause",
        "powerPerPhase",
        "kwhAsWh",
        "registerPerSession",
        "dropsRegister",
        "registerTwice",
        "repeatsStart",
        "stopsWithMinus1",
        "onlyStackLevel0",
        "ignoresLimits",
        "freeBeforeStop",
        "slowCar",
    ];

    private static readonly Lazy<Task<DeviceDay>> Day = new(() => DeviceDay.RunAsync(Quirks));

    public static TheoryData<string> EachQuirk => [.. Quirks];

    [Fact]
    public async Task The_fleet_still_follows_and_every_car_is_served()
    {
        var day = await Day.Value;

        Assert.All(day.Stays, day.AssertServed);
        day.AssertFollowed();
    }

    [Theory]
    [MemberData(nameof(EachQuirk))]
    public async Task A_charger_with_a_quirk_is_steered_and_its_car_and_its_session_come_out_right(string quirk)
    {
        var day = await Day.Value;
        var stay = day.Stays.Single(one => one.Charger.Quirk == quirk);
        var report = day.Chargers[stay.Charger.Id];

        day.AssertServed(stay);
        Assert.Equal(quirk == "refusesZero" ? 1 : 0, report.Refusals);
        Assert.True(report.Clears > 0 || quirk != "doesNotResume");
        var (least, most) = quirk switch
        {
            "refusesZero" => (0, 0),
            "doesNotResume" or "ignoresLimits" => (1, 2),
            _ => (1, 20),
        };
        Assert.InRange(report.Pauses, least, most);
    }
}
