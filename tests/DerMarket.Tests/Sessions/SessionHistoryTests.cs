using DerMarket.Agent.Sessions;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Sessions;
using DerMarket.Fleets.Stores;

namespace DerMarket.Tests.Sessions;

public sealed class SessionHistoryTests
{
    private static readonly Horizon Hours = new(24, 60);

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 40)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void One_more_session_moves_the_offer_by_at_most_two_over_N_of_its_energy(int seed)
    {
        var random = new Random(seed);
        var (day, count) = (
            AgentBench.Day(new DateOnly(2027, 2, 1).AddDays(seed)),
            random.Next(2, SessionHistory.MaxDays + 1)
        );
        var first = day.AddDays(-1 - count);
        var history = RandomSessions.Days(random, first, count);
        var before = OfferOf(day, history)!;
        var moves = Series.Of(10, _ =>
        {
            var more = RandomSessions.Draw(random, first.AddDays(random.Next(count)), "more", powerKw: 22);
            var after = OfferOf(day, [.. history, more])!;
            double[] movesMwh =
            [
                after.BaselineMw.Minus(before.BaselineMw).Sum(Math.Abs),
                after.Behind.Minus(before.Behind).MaxAbs(),
                after.Ahead.Minus(before.Ahead).MaxAbs(),
                WidthsMwh(after).Minus(WidthsMwh(before)).MaxAbs(),
            ];
            return movesMwh.Max() / (more.EnergyKwh / 1000);
        });

        Assert.InRange(moves.Max(), 1e-3, (2.0 / count) + 1e-9);
    }

    [Fact]
    public void Sessions_that_have_not_ended_by_the_gate_change_nothing()
    {
        var (random, day) = (new Random(1), AgentBench.Day(new DateOnly(2027, 2, 1)));
        var history = RandomSessions.Days(random, day.AddDays(-15), 14);
        ChargingSession[] later =
        [
            .. RandomSessions.Days(random, day.AddDays(-1), 3),
            new("long", day.Start.AddDays(-3), day.Start, 50, 11),
        ];

        Assert.Equal(Wire.Digest(OfferOf(day, history)!), Wire.Digest(OfferOf(day, [.. later, .. history.Reverse()])!));
        Assert.Null(OfferOf(day, later));
    }

    [Theory]
    [InlineData(1, 2.0)]
    [InlineData(6, 4.0)]
    public void A_day_learns_most_from_days_of_its_kind(int february, double kw)
    {
        var day = AgentBench.Day(new DateOnly(2027, 2, february));
        var history = Enumerable
            .Range(2, 28)
            .Select(back => day.AddDays(-back))
            .Select(past => new ChargingSession(
                $"{past.Date}",
                past.Start.AddHours(8),
                past.Start.AddHours(12),
                past.Date.DayOfWeek is DayOfWeek.Saturday or DayOfWeek.Sunday ? 24 : 8,
                11
            ));

        Assert.Equal(kw, 1000 * OfferOf(day, [.. history])!.BaselineMw[9], 1e-9);
    }

    [Theory]
    [InlineData(2, 8.0)]
    [InlineData(3, 4.0)]
    [InlineData(40, 0.0)]
    [InlineData(400, 8.0)]
    public void Days_without_a_car_count_unless_the_log_is_an_old_one(int daysAgo, double kwh)
    {
        var day = AgentBench.Day(new DateOnly(2027, 2, 2));
        var start = day.AddDays(-daysAgo).Start;

        var offer = OfferOf(day, [new("guest", start.AddHours(8), start.AddHours(12), 8, 11)]);

        Assert.Equal(kwh, 1000 * offer?.BaselineMw.Sum() ?? 0, 1e-9);
    }

    private static SessionOffer? OfferOf(LocalDay day, ChargingSession[] sessions) =>
        SessionHistory.OfferFor(day, Hours, sessions.Select(SessionMapping.ToSession));

    private static double[] WidthsMwh(SessionOffer offer) =>
        new FleetStores(new Fleet([], Hours, null, options: new FleetOptions { Sessions = offer })).Stores[0].GainMw;
}
