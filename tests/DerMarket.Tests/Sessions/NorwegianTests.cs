using DerMarket.Tests.Settlement;

namespace DerMarket.Tests.Sessions;

[FullSuiteOnly]
public sealed class NorwegianTests(ITestOutputHelper output)
{
    /// <summary>The offer's two shares were chosen on November 2019, so January is unseen.</summary>
    [Fact]
    public async Task Offers_from_the_weeks_before_serve_every_car_and_earn_half_of_what_foresight_does()
    {
        var (market, first) = (new NorwegianDays(), new DateOnly(2020, 1, 8));
        List<(SessionDay History, SessionDay Foresight)> days = [];
        foreach (var date in Enumerable.Range(0, 21).Select(first.AddDays))
        {
            days.Add((await market.FromHistoryAsync(date), await market.WithForesightAsync(date)));
        }

        var (start, end) = (AgentBench.Day(first).Start, AgentBench.Day(first.AddDays(days.Count)).Start);
        var served = Array.FindAll(market.Sessions, session => session.Start >= start && session.End <= end);
        var thereShare = days.Sum(day => day.History.ThereMwh) / days.Sum(day => day.History.AwardedMwh);
        var paidShare = days.Sum(day => day.History.PaidMwh) / days.Sum(day => day.History.AwardedMwh);
        var (earned, foreseen) = (days.Average(day => day.History.Earned), days.Average(day => day.Foresight.Earned));
        output.WriteLine(
            $"{served.Length} sessions. {thereShare:P2} was there, and {paidShare:P2} was paid. "
                + $"A day earns {earned:F2} against {foreseen:F2}, "
                + $"for capacity {days.Average(day => day.History.Capacity):F2} "
                + $"against {days.Average(day => day.Foresight.Capacity):F2}. "
                + $"Its damages are {days.Average(day => day.History.Damages):F2}."
        );
        Assert.InRange(served.Length, 500, 2000);
        Assert.All(served, session => Assert.Equal(session.EnergyKwh, market.ChargedKwh[session.Id], 1e-6));
        Assert.InRange(thereShare, 0.9, 1);
        Assert.InRange(foreseen, 1, 2 * earned);
    }

    [Fact(Explicit = true)]
    public async Task With_a_refund_for_down_the_history_earns_little_of_what_foresight_does()
    {
        var (market, first) = (new NorwegianDays(day => day.WithRefunds()), new DateOnly(2020, 1, 8));
        var (earned, foreseen) = (0.0, 0.0);

        foreach (var date in Enumerable.Range(0, 21).Select(first.AddDays))
        {
            earned += (await market.FromHistoryAsync(date)).Earned / 21;
            foreseen += (await market.WithForesightAsync(date)).Earned / 21;
        }

        output.WriteLine($"A day earns {earned:F2} against {foreseen:F2}.");
        Assert.InRange(earned / foreseen, -0.25, 0.25);
    }
}
