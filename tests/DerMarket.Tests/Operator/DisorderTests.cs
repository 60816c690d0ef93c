using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Tests.Operator;

[FullSuiteOnly]
public sealed class DisorderTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Duplicated_delayed_replayed_and_corrupted_messages_do_not_change_the_result(int seed)
    {
        var day = TestMarkets.ThreeVpps().WithDeadlines(new MarketDeadlines { ResendSeconds = 0.1 });
        var random = new Random(seed);
        var past = new List<TransportMessage>();

        var disturbed = await day.ClearAsync(
            (encoded, message) =>
            {
                past.Add(encoded);
                var replayed = past[random.Next(past.Count)];
                return message is Receipt
                    ? []
                    : random.Next(6) switch
                    {
                        0 => [encoded, encoded],
                        1 => [replayed],
                        2 => [replayed, encoded],
                        3 => [encoded with { Body = encoded.Body[..^3] }, encoded],
                        4 when message is SetOffered offer =>
                        [
                            TransportMessage.Of(encoded.Route, offer with { Scale = -1 }),
                            encoded,
                        ],
                        _ => [encoded],
                    };
            }
        );

        Assert.Equal((await day.ClearAsync()).ResultJson, disturbed.ResultJson);
    }

    [Fact]
    public async Task A_second_different_answer_to_an_open_round_is_rejected()
    {
        var reasons = new List<string?>();

        await TestMarkets
            .ThreeVpps()
            .By(Method.Volume)
            .WithDeadlines(new MarketDeadlines { ResendSeconds = 0.1 })
            .ClearAsync(
                (encoded, message) =>
                {
                    reasons.AddRange(message is Receipt { Outcome: Outcome.Rejected } receipt ? [receipt.Reason] : []);
                    return message switch
                    {
                        SetOffered { VppId: "north" } offer =>
                        [
                            encoded,
                            TransportMessage.Of(encoded.Route, offer with { Scale = offer.Scale / 2 }),
                        ],
                        SetOffered when reasons.Count == 0 => [],
                        _ => [encoded],
                    };
                }
            );

        Assert.Equal("round 0 was already answered with other content", reasons[0]);
    }
}
