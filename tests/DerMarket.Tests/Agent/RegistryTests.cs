using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.Agent;

public sealed class RegistryTests
{
    private static readonly DateTimeOffset Noon = new(2027, 1, 14, 12, 0, 0, TimeSpan.Zero);

    private readonly Registry _registry = new(new MemoryAgentStore(), new FakeTimeProvider(Noon.AddHours(1)));

    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task The_fleet_is_the_same_in_whatever_order_and_however_often_events_arrive(int seed)
    {
        ISubmission[] events =
        [
            Register(0, Generator("old", 1)),
            new DersWithdrawn("1", Noon.AddMinutes(1), "v", [], AllEarlier: true),
            Register(2, Generator("a", 1), Generator("b", 1), Generator("c", 1)),
            Register(3, Generator("a", 2)),
            new DersWithdrawn("4", Noon.AddMinutes(4), "v", ["b", "c"]),
            Register(5, Generator("c", 3)),
        ];
        ISubmission[] arrivals = [.. events, .. events];
        new Random(seed).Shuffle(arrivals);

        foreach (var one in arrivals)
        {
            await (one is DersRegistered ders ? _registry.RegisterAsync(ders, Token) : _registry.WithdrawAsync((DersWithdrawn)one, Token));
        }

        Assert.Equal([Generator("a", 2), Generator("c", 3)], (await _registry.CurrentAsync(Token)).OrderBy(der => der.Id));
    }

    [Fact]
    public async Task A_reused_id_a_bad_DER_or_too_many_are_rejected_and_change_nothing()
    {
        await _registry.RegisterAsync(Register(0, Generator("a", 1)), Token);

        Assert.Equal(SubmissionRules.IdReused, (await _registry.RegisterAsync(Register(0, Generator("a", 2)), Token)).Reason);
        Assert.Contains("DER c: p_min_mw", (await _registry.RegisterAsync(Register(1, Generator("b", 1), Generator("c", -1)), Token)).Reason);
        Assert.Contains("limit of 200000", (await _registry.RegisterAsync(Register(2, [.. Enumerable.Range(0, 200_000).Select(i => Generator($"{i}", 1))]), Token)).Reason);
        Assert.Equal([Generator("a", 1)], await _registry.CurrentAsync(Token));
    }

    private static DerDescription Generator(string id, double mw) => new(id, DerType.Generator, -mw, 0, 1, 24);

    private static DersRegistered Register(int minute, params DerDescription[] ders) => new($"{minute}", Noon.AddMinutes(minute), "v", ders);
}
