using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Cases;
using DerMarket.Contracts;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.Agent;

public sealed class DerRegistryTests
{
    private static readonly DateTimeOffset Noon = new(2027, 1, 14, 12, 0, 0, TimeSpan.Zero);

    private readonly DerRegistry _registry = new(
        new MemoryDocumentRepository(),
        new FakeTimeProvider(Noon.AddHours(1))
    );

    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task The_fleet_is_the_same_in_whatever_order_and_however_often_events_arrive(int seed)
    {
        ISubmission[] events =
        [
            Register(0, Generator("old", 1)),
            Register(1, Generator("new", 1)) with
            {
                ReplacesEarlier = true,
            },
            Register(2, Generator("a", 1), Generator("b", 1), Generator("c", 1)),
            Register(3, Generator("a", 2)),
            new DersWithdrawn("4", Noon.AddMinutes(4), "v", ["b", "c"]),
            Register(5, Generator("c", 3)),
        ];
        ISubmission[] arrivals = [.. events, .. events];
        new Random(seed).Shuffle(arrivals);

        foreach (var one in arrivals)
        {
            await (
                one is DersRegistered ders
                    ? _registry.RegisterAsync(ders, Token)
                    : _registry.WithdrawAsync((DersWithdrawn)one, Token)
            );
        }

        Assert.Equal(
            [Generator("a", 2), Generator("c", 3), Generator("new", 1)],
            (await _registry.OnAsync(DateOnly.MinValue, Token)).OrderBy(der => der.Id)
        );
    }

    [Fact]
    public async Task A_reused_id_a_bad_DER_or_too_many_are_rejected_and_change_nothing()
    {
        await _registry.RegisterAsync(Register(0, Generator("a", 1)), Token);

        Assert.Equal(
            SubmissionRules.IdReused,
            (await _registry.RegisterAsync(Register(0, Generator("a", 2)), Token)).Reason
        );
        Assert.Contains(
            "DER c: p_min_mw",
            (await _registry.RegisterAsync(Register(1, Generator("b", 1), Generator("c", -1)), Token)).Reason
        );
        Assert.Contains(
            "limit of 200000",
            (
                await _registry.RegisterAsync(
                    Register(2, [.. Enumerable.Range(0, 200_000).Select(i => Generator($"{i}", 1))]),
                    Token
                )
            ).Reason
        );
        Assert.Equal([Generator("a", 1)], await _registry.OnAsync(DateOnly.MinValue, Token));
    }

    [Fact]
    public async Task A_receipt_names_the_DERs_for_which_a_later_event_stands()
    {
        await _registry.RegisterAsync(Register(70, Generator("ahead", 1)), Token);

        var whole = await _registry.WithdrawAsync(new DersWithdrawn("w", Noon, "v", ["ahead"]), Token);
        var part = await _registry.RegisterAsync(Register(1, Generator("ahead", 2), Generator("b", 1)), Token);
        var replacement = await _registry.RegisterAsync(Register(2) with { ReplacesEarlier = true }, Token);

        Assert.Equal(
            [Outcome.Ignored, Outcome.Accepted, Outcome.Accepted],
            [whole.Outcome, part.Outcome, replacement.Outcome]
        );
        Assert.All([whole, part, replacement], receipt =>
            Assert.StartsWith("for DER ahead, an event that was issued later", receipt.Reason)
        );
        Assert.Equal([Generator("ahead", 1)], await _registry.OnAsync(DateOnly.MinValue, Token));
        Assert.True(await _registry.NextIssueTimeAsync(Token) > Noon.AddMinutes(70));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(10_001)]
    public async Task While_a_fleet_is_replaced_no_old_DER_stands_beside_a_new_one(int count)
    {
        await _registry.RegisterAsync(Register(0, Generator("old", 1)), Token);
        var ders = Enumerable.Range(0, count).ToLookup(_ => "v", i => Generator($"{i}", 1).ToDer());

        foreach (var part in CaseSubmissions.Registrations(ders, Noon.AddMinutes(1), replaces: true))
        {
            await _registry.RegisterAsync(part, Token);
            Assert.DoesNotContain(await _registry.OnAsync(DateOnly.MinValue, Token), der => der.Id == "old");
        }

        Assert.Equal(count, (await _registry.OnAsync(DateOnly.MinValue, Token)).Length);
    }

    private static DerDescription Generator(string id, double mw) => new(id, DerType.Generator, -mw, 0, 1, 24);

    private static DersRegistered Register(int minute, params DerDescription[] ders) =>
        new($"{minute}", Noon.AddMinutes(minute), "v", ders);
}
