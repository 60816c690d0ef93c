using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Sagas;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using RabbitMQ.Client;

namespace DerMarket.Tests.Daemon;

/// <summary>Large messages and floods, on a broker that takes hardly more than 16 MiB at once.</summary>
public sealed class HostileTrafficTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task A_baseline_of_eight_million_zeros_is_rejected_and_the_day_clears()
    {
        using var cluster = await TestCluster.StartAsync(Servers);
        var date = cluster.NextDate();
        var forecast = cluster.ForecastFor(date, clearNow: false);
        await cluster.SubmitAsync(forecast, TimeSpan.FromMinutes(1));

        await cluster.SendAsAsync("east", new BaselineAnnounced("east", date, forecast.Id, new double[8_000_000]));
        await cluster.Operator.WaitForOutputAsync("baselineMw has 8000000 values");
        await cluster.PublishAsync(date);

        await cluster.ExactlyOneVerifiedResultAsync(date);
    }

    [Fact]
    public async Task A_forecast_that_grows_past_the_broker_s_limit_inside_is_accepted()
    {
        var day = TestCluster.UsualDay.With(market => market with { PeriodMinutes = 15 });
        using var cluster = await TestCluster.PrepareAsync(Servers, day);
        cluster.StartOperator();
        await cluster.ReadyAsync();
        string[] names =
        [
            "load",
            .. Enumerable.Range(1, 6).SelectMany(bus => (string[])[$"wind_{bus}", $"solar_{bus}"]),
        ];
        var series = Array.ConvertAll(names, name => new NamedSeries(name, Series.Of(96, t => 10.25 + t)));
        var forecast = new ForecastPublished(
            "large",
            DateTimeOffset.UtcNow,
            cluster.NextDate(),
            15,
            series,
            Series.Of(1000, s => new ForecastScenario($"{s}", 0.001, series))
        );

        var receipt = await cluster.SubmitAsync(forecast, TimeSpan.FromMinutes(1));

        Assert.Equal(Outcome.Accepted, receipt?.Outcome);
        Assert.Equal(
            0,
            await TestDatabase.ScalarAsync<long>(
                cluster.Database,
                """SELECT count(*) FROM "Blobs" WHERE "Key" LIKE 'claim%'"""
            )
        );
    }

    [Fact]
    public async Task Heartbeats_that_pile_up_do_not_delay_the_other_agents()
    {
        using var cluster = await TestCluster.StartAsync(Servers);
        var date = cluster.NextDate();
        await TestDatabase.ScalarAsync<object>(
            cluster.Database,
            """
            CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS
                $$ BEGIN PERFORM pg_sleep(0.05); RETURN NEW; END $$;
            CREATE TRIGGER dawdle BEFORE INSERT ON "Agents" FOR EACH ROW EXECUTE FUNCTION dawdle();
            """
        );

        // In the order of arrival, these would take longer than a round and than this test waits.
        await cluster.SendAsAsync("east", Enumerable.Repeat(new AgentAnnounced("east", DateTimeOffset.UtcNow), 5000));
        await cluster.PublishAsync(date);

        await cluster.ExactlyOneVerifiedResultAsync(date);
    }

    [Fact]
    public async Task A_solve_that_keeps_taking_the_operator_down_is_given_up_and_the_day_clears()
    {
        using var cluster = await TestCluster.StartAsync(Servers);
        var date = cluster.NextDate();

        await cluster.InjectFaultAtAsync(
            "in WarmStart",
            () => cluster.PublishAsync(date),
            () =>
                TestDatabase
                    .ScalarAsync<object>(
                        cluster.Database,
                        $$"""INSERT INTO "Journal" VALUES ('{{date:O}}', 'attempts', 0, 'WarmStart', '{"count":8}')"""
                    )
                    .Wait()
        );

        Assert.Contains("stopped 8 times during the same solve", await cluster.ResultAsync(date));
    }

    [Fact]
    public async Task A_message_that_fails_three_times_becomes_a_dead_letter_and_the_next_is_served()
    {
        var handler = new FailingHandler();
        var builder = Host.CreateEmptyApplicationBuilder(null);
        var address = new BrokerAddress(Servers.Broker.UrlOf(BrokerTopology.OperatorUser));
        builder
            .Services.AddSingleton(_ => new BrokerConnection(address, Servers.Broker.VppIds))
            .AddHostedService(services =>
                ActivatorUtilities.CreateInstance<BrokerListener>(services, BrokerTopology.OperatorQueue, handler)
            );
        using var cluster = await TestCluster.PrepareAsync(Servers);
        await using var listener = await RunningHost.StartAsync(Task.FromResult(builder.Build()));

        await cluster.SendAsAsync("east", new AgentLeft("east", DateTimeOffset.UtcNow));
        await cluster.SendAsAsync("east", new AgentAnnounced("east", DateTimeOffset.UtcNow));

        await handler.Served.Task.WaitAsync(TimeSpan.FromMinutes(1), Token);
        Assert.Equal(3, handler.Failures);
        await using var admin = await Servers.Broker.ConnectAsync(TestBroker.Admin);
        await using var channel = await admin.CreateChannelAsync(cancellationToken: Token);
        await UntilAsync(
            async () => await channel.MessageCountAsync(BrokerTopology.OperatorDeadLetters, Token) == 1,
            "the message is a dead letter"
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_saga_queue_that_cannot_be_consumed_is_reported_and_declared_afresh(bool isOperatorRunning)
    {
        Servers.SkipUnlessPrivate();
        using var cluster = await TestCluster.PrepareAsync(Servers);
        if (isOperatorRunning)
        {
            cluster.StartOperator();
            await cluster.ReadyAsync();
        }

        await using (var admin = await Servers.Broker.ConnectAsync(TestBroker.Admin))
        {
            await using var channel = await admin.CreateChannelAsync(cancellationToken: Token);
            await channel.QueueDeleteAsync(SagaQueue.Clearing.Name, cancellationToken: Token);
            await channel.QueueDeclareAsync(
                SagaQueue.Clearing.Name,
                durable: true,
                exclusive: false,
                autoDelete: false,
                cancellationToken: Token
            );
        }

        var daemon = isOperatorRunning ? cluster.Operator : cluster.StartOperator();
        await daemon.WaitForOutputAsync("Not ready: The queue dermarket.saga has no consumer");
        await cluster.ReadyAsync();

        Assert.Equal(
            Outcome.Accepted,
            (
                await cluster.SubmitAsync(
                    cluster.ForecastFor(cluster.NextDate(), clearNow: false),
                    TimeSpan.FromMinutes(1)
                )
            )?.Outcome
        );
    }

    private sealed class FailingHandler : IMessageHandler
    {
        public int Failures { get; private set; }

        public TaskCompletionSource Served { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Task<Receipt> HandleAsync(TransportMessage message, CancellationToken cancellation)
        {
            if (message.Decode() is AgentLeft)
            {
                Failures++;
                throw new InvalidOperationException("This message cannot be handled.");
            }

            Served.TrySetResult();
            return Task.FromResult(Receipt.Accepted);
        }
    }
}
