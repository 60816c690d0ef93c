using DerMarket.Grid.Clearing;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

/// <summary>Every kill is kill -9, at a point where a database trigger holds the saga.</summary>
public sealed class CrashTests(SharedServers shared) : ServerTests(shared)
{
    /// <summary>The states through which a firm day passes after its gate has closed.</summary>
    private static readonly ClearingState[] FirmStates =
    [
        ClearingState.WarmStart,
        ClearingState.Negotiating,
        ClearingState.Dispatching,
        ClearingState.Published,
    ];

    [Theory]
    [InlineData("in")]
    [InlineData("commit")]
    public async Task The_operator_is_killed_in_each_state_or_between_its_commit_and_its_sends(string moment)
    {
        using var cluster = await TestCluster.StartAsync(Servers);
        var date = cluster.NextDate();

        await KillOperatorAsync(ClearingState.Collecting, () => cluster.PublishAsync(date, clearNow: false));
        cluster.StartOperator();
        await UntilAsync(
            async () => await cluster.StatusAsync(date) is { AwaitedVpps: [] },
            "every baseline is announced",
            () => cluster.Logs
        );
        await KillOperatorAsync(FirmStates[0], () => cluster.PublishAsync(date));
        foreach (var state in FirmStates[1..])
        {
            await KillOperatorAsync(state, () => Task.FromResult(cluster.StartOperator()));
        }

        cluster.StartOperator();
        await cluster.ExactlyOneVerifiedResultAsync(date);

        async Task KillOperatorAsync(ClearingState state, Func<Task> start)
        {
            await cluster.InjectFaultAtAsync($"{moment} {state}", start, () => cluster.Operator.Kill());

            // A commit that was under way goes through without its client, whose sends are lost.
            await UntilAsync(async () => await cluster.StoredStateAsync(date) == $"{state}", $"{state} is stored");
        }
    }

    [Fact]
    public async Task An_agent_is_killed_and_resumes_with_the_fleet_that_it_froze()
    {
        using var cluster = await TestCluster.StartAsync(Servers, separateAgents: ["east"]);
        foreach (var point in (string[])["in WarmStart", "in Negotiating", "commit Published"])
        {
            var date = cluster.NextDate();

            await cluster.InjectFaultAtAsync(
                point,
                () => cluster.PublishAsync(date),
                cluster.AgentProcess("east").Kill
            );
            cluster.StartAgent("east");

            await cluster.ExactlyOneVerifiedResultAsync(date);
        }
    }

    [Fact]
    public async Task The_operator_and_an_agent_are_killed_while_the_sets_are_refined()
    {
        using var cluster = await TestCluster.StartAsync(Servers, TestCluster.RefinedDay, separateAgents: ["east"]);
        var date = cluster.NextDate();

        await cluster.InjectFaultAtAsync("commit Refining", () => cluster.PublishAsync(date), cluster.Operator.Kill);
        await UntilAsync(async () => await cluster.StoredStateAsync(date) == "Refining", "Refining is stored");
        await cluster.InjectFaultAtAsync(
            "in Refining",
            () => Task.FromResult(cluster.StartOperator()),
            () =>
            {
                cluster.Operator.Kill();
                cluster.AgentProcess("east").Kill();
            }
        );
        cluster.StartOperator();
        cluster.StartAgent("east");

        await cluster.ExactlyOneVerifiedResultAsync(date);
    }

    [Fact]
    public async Task One_of_two_replicas_is_killed_and_the_other_finishes_the_day()
    {
        using var cluster = await TestCluster.StartAsync(Servers);
        var first = cluster.Operator;
        var second = cluster.StartOperator();
        await cluster.ReadyAsync();
        var calm = cluster.NextDate();
        var struck = cluster.NextDate();
        await cluster.PublishAsync(calm);
        await cluster.ExactlyOneVerifiedResultAsync(calm);

        await cluster.InjectFaultAtAsync("in Negotiating", () => cluster.PublishAsync(struck), first.Kill);

        await cluster.ExactlyOneVerifiedResultAsync(struck);
        Assert.Contains($"{struck:O}: WarmStart", first.Errors);
        await second.WaitForOutputAsync($"{struck:O}: Published");
    }
}
