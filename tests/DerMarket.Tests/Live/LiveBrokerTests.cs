using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using DerMarket.Agent;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.DependencyInjection;
using static DerMarket.Tests.Delivery.DeliveryCases;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

/// <summary>A live day on RabbitMQ and PostgreSQL, with agents of every kind.</summary>
public sealed class LiveBrokerTests(SharedServers shared) : ServerTests(shared)
{
    /// <summary>The sink of a released program takes one call a period, as the agent of that release does.</summary>
    [Fact]
    public async Task The_Python_agent_follows_each_call_and_an_agent_of_an_earlier_release_gets_one_a_period()
    {
        // The Python agent keeps the real time, to which no call of a day that is still to come is late.
        var date = DateOnly.FromDateTime(DateTime.UtcNow).AddDays(10);
        var day = SixBus(dispatchMinutes: 20).On(date, periods: 24);
        var (times, measured, released) = (
            DispatchTimes.Of(day.Day),
            day.Measured(seed: 4, spread: 0.01),
            new PeriodSink()
        );
        using var cluster = await TestCluster.PrepareAsync(Servers, day);
        cluster.Clock = new FileClock(cluster.Files["clock"]).Set(times.Start.AddHours(-1));
        cluster.StartOperator();
        cluster.StartAgent("north");
        await using var east = await TamperedAgent.StartAsync(Servers.Broker, "east", sender => sender, released);
        var python = cluster.StartPythonAgent("south", powerMw: 3, energyMwh: 12);
        await cluster.ReadyAsync();
        await east.Services.GetRequiredService<VppAgent>().AnnounceAsync(Token);
        foreach (
            var registration in CaseSubmissions
                .Registrations(day.Ders, DateTimeOffset.UtcNow)
                .Where(one => one.VppId != "south")
        )
        {
            await cluster.SubmitAsync(registration, TimeSpan.FromMinutes(1));
        }

        await cluster.PublishAsync(date);
        await cluster.ResultAsync(date);
        await DispatchAsync(cluster, day, measured, steps: 18);

        var calls = Dispatches(await cluster.FileAsync(date, "dispatches.csv"))
            .Where(row => row.Type == "vpp")
            .ToLookup(row => row.Id, row => row.Mw);
        Assert.Equal(calls["east"], released.Periods.SelectMany(period => Enumerable.Repeat(period.CalledMw, 3)));
        Assert.Equal(
            calls["south"].Select(mw => Math.Round(mw, 6)),
            Regex
                .Matches(python.Output, @"until \S+ (\S+) MW")
                .Select(match => double.Parse(match.Groups[1].Value, null))
        );
        Assert.Contains(calls["south"].Chunk(3), period => period.Distinct().Count() > 1);
        Assert.All(Cells(await cluster.FileAsync(date, "settlement.csv")), row => Assert.Equal("0.00", row[6]));

        // A VPP may not write where measurements go, and on its own route the operator refuses them.
        var forged = measured.At(day, 17) with { At = times.StartOfStep(17).AddSeconds(1) };
        await Assert.ThrowsAsync<MessageTransportException>(() => cluster.SubmitAsAsync("south", forged));
        await cluster.SendAsAsync("south", forged);
        await python.WaitForOutputAsync("rejected: dermarket.v1.measurement-taken is not taken on this route");
        Assert.Equal(times.StartOfStep(17), (await cluster.DeliveryAsync(date, _ => true)).Live!.LastMeasurementAt);
    }

    /// <summary>DERMARKET_TEST_RELEASE_2 names the dermarket.dll of a build of a035200, the second release.</summary>
    [Fact(Explicit = true)]
    public async Task A_real_agent_of_the_second_release_follows_a_live_day_with_one_call_a_period()
    {
        var release = Environment.GetEnvironmentVariable("DERMARKET_TEST_RELEASE_2");
        Assert.SkipWhen(release is null, "DERMARKET_TEST_RELEASE_2 is not set.");
        var date = DateOnly.FromDateTime(DateTime.UtcNow).AddDays(10);
        var day = SixBus(dispatchMinutes: 30).On(date, periods: 24);
        var (times, measured) = (DispatchTimes.Of(day.Day), day.Measured(seed: 5));
        using var cluster = await TestCluster.PrepareAsync(Servers, day);
        cluster.Clock = new FileClock(cluster.Files["clock"]).Set(times.Start.AddHours(-1));
        cluster.StartOperator();
        cluster.StartAgent("north");
        cluster.StartAgent("south");
        string[] agent = ["agent", "--vpp", "east", "--broker", Servers.Broker.UrlOf("east")];
        cluster.Keep(new ChildProcess("dotnet", [release, .. agent, "--data", cluster.Files["data"]]));
        await cluster.ReadyAsync();
        await cluster.RegisterAsync();
        await cluster.PublishAsync(date);
        await cluster.ResultAsync(date);

        await DispatchAsync(cluster, day, measured, times.Steps);
        cluster.Clock.Set(times.End);
        await cluster.SettledAsync(date);

        var callsMw = CallsMw(await cluster.FileAsync(date, "operation.csv"), "east");
        var dispatched = Dispatches(await cluster.FileAsync(date, "dispatches.csv")).Where(row => row.Id == "east");
        Assert.True(callsMw.MaxAbs() > 0);
        Assert.Equal(callsMw.Repeated(2), dispatched.Select(row => row.Mw));
        AssertFollowed(day, cluster.Files["data"], date, "east", callsMw);
        Assert.All(Cells(await cluster.FileAsync(date, "settlement.csv")), row => Assert.Equal("0.00", row[6]));
    }

    private static async Task DispatchAsync(TestCluster cluster, Case day, SampleDay measured, int steps)
    {
        for (var step = 0; step < steps; step++)
        {
            cluster.Clock!.Set(DispatchTimes.Of(day.Day).StartOfStep(step));
            await cluster.DeliveryAsync(day.Day.DeliveryDate, status =>
                status.AwaitedVpps is [] && status.Live?.Dispatches == step + 1
            );
            await cluster.SubmitAsync(measured.At(day, step), TimeSpan.FromMinutes(1));
        }
    }

    private sealed class PeriodSink : IActivationSink
    {
        public ConcurrentQueue<ActivatedPeriod> Periods { get; } = [];

        public Task WriteAsync(AwardedDay day, CancellationToken cancellation) => Task.CompletedTask;

        public Task SettleAsync(StatementIssued statement, CancellationToken cancellation) => Task.CompletedTask;

        public Task ActivateAsync(ActivatedPeriod period, CancellationToken cancellation)
        {
            Periods.Enqueue(period);
            return Task.CompletedTask;
        }
    }
}
