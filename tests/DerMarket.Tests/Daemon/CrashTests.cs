using DerMarket.Grid.Clearing;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

/// <summary>Every kill is kill -9, at a point where a database trigger holds the saga.</summary>
public sealed class CrashTests(SharedServers shared) : ServerTests(shared)
{
    [Theory]
    [InlineData("in")]
    [InlineData("commit")]
    public async Task The_operator_is_killed_in_each_state_or_between_its_commit_and_its_sends(string moment)
    {
        using var cluster = await TestCluster.StartAsync(Servers);
        foreach (var state in Enum.GetValues<ClearingState>().Except([ClearingState.Committing, ClearingState.Failed]))
        {
            var date = cluster.NextDate();

            await cluster.InjectFaultAtAsync(
                $"{moment} {state}",
                () => cluster.PublishAsync(date, clearNow: state != ClearingState.Collecting),
                cluster.Operator.Kill
            );

            // A commit that was under way goes through without its client, whose sends are lost.
            await UntilAsync(async () => await cluster.StoredStateAsync(date) == $"{state}", $"{state} is stored");
            cluster.StartOperator();
            if (state == ClearingState.Collecting)
            {
                await UntilAsync(
                    async () => await cluster.StatusAsync(date) is { AwaitedVpps: [] },
                    "every baseline is announced",
                    () => cluster.Logs
                );
                await cluster.PublishAsync(date);
            }

            await cluster.ExactlyOneVerifiedResultAsync(date);
        }
    }

    [Fact]
    public async Task An_agent_is_killed_and_resumes_with_the_fleet_that_it_froze()
    {
        using var cluster = await TestCluster.StartAsync(Servers);
        foreach (var point in (string[])["in WarmStart", "in Negotiating", "in Refining", "commit Published"])
        {
            var date = cluster.NextDate();

            await cluster.InjectFaultAtAsync(point, () => cluster.PublishAsync(date), cluster.Agents["east"].Kill);
            cluster.StartAgent("east");

            await cluster.ExactlyOneVerifiedResultAsync(date);
        }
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
