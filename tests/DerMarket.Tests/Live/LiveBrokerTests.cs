using DerMarket.Agent;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Live;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using DerMarket.Tests.Trading;
using Microsoft.Extensions.DependencyInjection;
using System.Collections.Concurrent;
using System.Text.RegularExpressions;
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
        var (times, measured, released) = (DispatchTimes.Of(day.Day), day.Measured(seed: 4), new PeriodSink());
        using var cluster = await TestCluster.PrepareAsync(Servers, day);
        cluster.Clock = new FileClock(cluster.Files["clock"]).Set(times.Start.AddHours(-1));
        cluster.StartOperator();
        cluster.StartAgent("north");
        await using var east = await TamperedAgent.StartAsync(Servers.Broker, "east", sender => sender, released);
        var python = cluster.StartPythonAgent("south", powerMw: 3, energyMwh: 12);
        await cluster.ReadyAsync();
        await east.Services.GetRequiredService<VppAgent>().AnnounceAsync(Token);
        foreach (var registration in CaseSubmissions.Registrations(day.Ders, DateTimeOffset.UtcNow).Where(one => one.VppId != "south"))
        {
            await cluster.SubmitAsync(registration, TimeSpan.FromMinutes(1));
        }

        await cluster.PublishAsync(date);
        await cluster.ResultAsync(date);
        for (var step = 0; step < 18; step++)
        {
            cluster.Clock.Set(times.StartOfStep(step));
            await cluster.DeliveryAsync(date, status => status.AwaitedVpps is [] && status.Live?.Dispatches == step + 1);
            await cluster.SubmitAsync(measured.At(day, step), TimeSpan.FromMinutes(1));
        }

        var calls = Dispatches(await cluster.FileAsync(date, "dispatches.csv")).Where(row => row.Type == "vpp").ToLookup(row => row.Id, row => row.Mw);
        Assert.Equal(calls["east"], released.Periods.SelectMany(period => Enumerable.Repeat(period.CalledMw, 3)));
        Assert.Equal(
            calls["south"].Select(mw => Math.Round(mw, 6)),
            Regex.Matches(python.Output, @"until \S+ (\S+) MW").Select(match => double.Parse(match.Groups[1].Value, null))
        );
        Assert.True(calls["south"].Distinct().Count() > 6);
        Assert.All(Cells(await cluster.FileAsync(date, "settlement.csv")), row => Assert.Equal("0.00", row[6]));

        // A VPP may not write where measurements go, and on its own route the operator refuses them.
        var forged = measured.At(day, 17) with { At = times.StartOfStep(17).AddSeconds(1) };
        await Assert.ThrowsAsync<MessageTransportException>(() => cluster.SubmitAsAsync("south", forged));
        await cluster.SendAsAsync("south", forged);
        await python.WaitForOutputAsync("rejected: dermarket.v1.measurement-taken is not taken on this route");
        Assert.Equal(times.StartOfStep(17), (await cluster.DeliveryAsync(date, _ => true)).Live!.LastMeasurementAt);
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
