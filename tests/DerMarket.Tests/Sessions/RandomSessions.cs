using DerMarket.Contracts;
using DerMarket.Core.Days;

namespace DerMarket.Tests.Sessions;

internal static class RandomSessions
{
    /// <summary>It begins on that day, more often late than early, and stays for up to 16 hours.</summary>
    public static ChargingSession Draw(Random random, LocalDay day, string id, double powerKw = 7.4)
    {
        var start = day.Start.AddMinutes(Math.Floor(23 * 60 * Math.Sqrt(random.NextDouble())));
        var minutes = random.Next(20, 16 * 60);
        var mostKwh = powerKw * minutes / 60;
        return new ChargingSession(
            id,
            start,
            start.AddMinutes(minutes),
            random.Next(10) == 0 ? mostKwh : mostKwh * random.Between(0.05, 0.4),
            powerKw
        );
    }

    /// <summary>Some sessions on each of these days.</summary>
    public static ChargingSession[] Days(Random random, LocalDay first, int days, double powerKw = 7.4) =>
        [
            .. from d in Enumerable.Range(0, days)
            from k in Enumerable.Range(0, random.Next(8, 16))
            select Draw(random, first.AddDays(d), $"{first.Date.AddDays(d):O}-{k}", powerKw),
        ];
}
