using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Messaging;

namespace DerMarket.Tests.Operator;

public sealed class DisorderTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Duplicated_delayed_replayed_and_corrupted_messages_do_not_change_the_result(int seed)
    {
        var day = Markets.ThreeVpps().WithDeadlines(new Deadlines { ResendSeconds = 0.1 });
        var (random, past) = (new Random(seed), new List<Letter>());

        var disturbed = await day.ClearAsync((letter, message) =>
        {
            past.Add(letter);
            var replayed = past[random.Next(past.Count)];
            return message is Receipt ? [] : random.Next(6) switch
            {
                0 => [letter, letter],
                1 => [replayed],
                2 => [replayed, letter],
                3 => [letter with { Body = letter.Body[..^3] }, letter],
                4 when message is SetOffered offer => [Letter.Of(letter.Route, offer with { Scale = -1 }), letter],
                _ => [letter],
            };
        });

        Assert.Equal((await day.ClearAsync()).ResultJson, disturbed.ResultJson);
    }

    [Fact]
    public async Task A_second_different_answer_to_an_open_round_is_rejected()
    {
        var reasons = new List<string?>();

        await Markets.ThreeVpps().By(Method.Volume).WithDeadlines(new Deadlines { ResendSeconds = 0.1 }).ClearAsync((letter, message) =>
        {
            reasons.AddRange(message is Receipt { Outcome: Outcome.Rejected } receipt ? [receipt.Reason] : []);
            return message switch
            {
                SetOffered { VppId: "north" } offer => [letter, Letter.Of(letter.Route, offer with { Scale = offer.Scale / 2 })],
                SetOffered when reasons.Count == 0 => [],
                _ => [letter],
            };
        });

        Assert.Equal("round 0 was already answered with other content", reasons[0]);
    }
}
