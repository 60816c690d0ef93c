using DerMarket.Core.Days;

namespace DerMarket.Tests.Core;

public sealed class LocalDayTests
{
    [Theory]
    [InlineData("Europe/Berlin", 2027, 3, 28, 92)]
    [InlineData("Europe/Berlin", 2027, 10, 31, 100)]
    [InlineData("Europe/Berlin", 2027, 6, 1, 96)]
    [InlineData("America/Havana", 2022, 3, 13, 92)]
    public void A_day_has_as_many_periods_as_its_clock_allows(string zone, int year, int month, int day, int periods) =>
        Assert.Equal(
            periods,
            new LocalDay(new DateOnly(year, month, day), TimeZoneInfo.FindSystemTimeZoneById(zone)).CountPeriods(15)
        );
}
