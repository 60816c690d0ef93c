using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Tests.Trading;

namespace DerMarket.Tests.Settlement;

public sealed class MetersFileTests
{
    private static readonly MarketDay Day = TradingCases.ThreeVpps.Day;

    [Theory]
    [InlineData("vpp,period,power_kw\nnorth,2,1500")]
    [InlineData("vpp,time,energy_kwh\nNorth,01:00,1500")]
    [InlineData("vpp;time;energy_mwh\nnorth;15.01.2027 01:00;1,5")]
    public void A_reading_may_be_power_or_energy_by_period_or_by_time(string text)
    {
        var message = Assert.Single(Read(text));

        Assert.Equal(
            (Day.DeliveryDate, new MeterReading("north", 2, 1.5)),
            (message.DeliveryDate, Assert.Single(message.Readings))
        );
    }

    [Fact]
    public void Each_day_of_a_file_is_a_message_of_its_own()
    {
        var messages = Read("vpp,time,power_mw\nnorth,2027-01-17T00:00+01:00,1\neast,2027-01-14T05:00Z,2");

        Assert.Equal([(14, 6), (16, 24)], messages.Select(one => (one.DeliveryDate.Day, one.Readings.Single().Period)));
    }

    [Theory]
    [InlineData("vpp,period,power_mw,power_kw\nnorth,1,1,1000", "exactly one of the columns")]
    [InlineData("vpp,time,power_mw\nnorth,2027-01-16 00:10,1", "1 of its 6 rows")]
    [InlineData("vpp,period,power_mw\nnorth,25,1", "25")]
    [InlineData("vpp,period,power_mw", "no reading")]
    public void A_bad_file_is_refused_with_the_cause(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Read(text)).Message);

    private static MetersRead[] Read(string text)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["meters.csv"], text);
        return new MetersFile(folder["meters.csv"], Day.Market, []).Messages(
            DayChoice.Of(Day),
            DateTimeOffset.UnixEpoch
        );
    }
}
