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
        var day = TestMarkets.ThreeVpps().WithDeadlines(new MarketDeadlines { ResendSeconds = 0.1 });
        var (random, past) = (new Random(seed), new List<TransportMessage>());

        var disturbed = await day.ClearAsync((transportMessage, message) =>
        {
            past.Add(transportMessage);
            var replayed = past[random.Next(past.Count)];
            return message is Receipt ? [] : random.Next(6) switch
            {
                0 => [transportMessage, transportMessage],
                1 => [replayed],
                2 => [replayed, transportMessage],
                3 => [transportMessage with { Body = transportMessage.Body[..^3] }, transportMessage],
                4 when message is SetOffered offer => [TransportMessage.Of(transportMessage.Route, offer with { Scale = -1 }), transportMessage],
                _ => [transportMessage],
            };
        });

        Assert.Equal((await day.ClearAsync()).ResultJson, disturbed.ResultJson);
    }

    [Fact]
    public async Task A_second_different_answer_to_an_open_round_is_rejected()
    {
        var reasons = new List<string?>();

        await TestMarkets.ThreeVpps().By(Method.Volume).WithDeadlines(new MarketDeadlines { ResendSeconds = 0.1 }).ClearAsync((transportMessage, message) =>
        {
            reasons.AddRange(message is Receipt { Outcome: Outcome.Rejected } receipt ? [receipt.Reason] : []);
            return message switch
            {
                SetOffered { VppId: "north" } offer => [transportMessage, TransportMessage.Of(transportMessage.Route, offer with { Scale = offer.Scale / 2 })],
                SetOffered when reasons.Count == 0 => [],
                _ => [transportMessage],
            };
        });

        Assert.Equal("round 0 was already answered with other content", reasons[0]);
    }
}
