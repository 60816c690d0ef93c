using System.Text;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Tests.Support.Servers;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace DerMarket.Tests.Daemon;

public sealed class BrokerIdentityTests(SharedServers shared) : ServerTests(shared)
{
    [Theory]
    [InlineData("north")]
    [InlineData(BrokerTopology.OperatorUser)]
    [InlineData(BrokerTopology.PublisherUser)]
    public async Task No_other_party_can_read_tap_or_delete_an_agents_queue_or_speak_for_it(string user)
    {
        Servers.SkipUnlessPrivate();
        await Servers.Broker.Server.StartAsync();
        await using var connection = await Servers.Broker.ConnectAsync(user);
        Func<IChannel, Task>[] attempts =
        [
            channel => channel.BasicGetAsync(BrokerTopology.AgentQueue("east"), autoAck: false, Token),
            channel => channel.BasicGetAsync(BrokerTopology.AgentDeadLetters("east"), autoAck: false, Token),
            async channel =>
                await channel.QueueBindAsync(
                    (await channel.QueueDeclareAsync(cancellationToken: Token)).QueueName,
                    BrokerTopology.Exchange(Route.Registrations("east")),
                    "",
                    cancellationToken: Token
                ),
            async channel =>
                await channel.QueueBindAsync(
                    (await channel.QueueDeclareAsync(cancellationToken: Token)).QueueName,
                    BrokerTopology.Exchange(Route.Setpoints("east")),
                    "",
                    cancellationToken: Token
                ),
            channel => channel.QueueDeleteAsync(BrokerTopology.AgentQueue("east"), cancellationToken: Token),
            channel =>
                PublishAsync(
                    channel,
                    TransportMessage.Of(Route.FromAgent("east"), new AgentLeft("east", DateTimeOffset.UtcNow)),
                    user
                ),
        ];

        foreach (var attempt in attempts)
        {
            await using var channel = await OpenAsync(connection);
            await Assert.ThrowsAnyAsync<OperationInterruptedException>(() => attempt(channel));
            Assert.Equal(Constants.AccessRefused, channel.CloseReason!.ReplyCode);
        }
    }

    [Fact]
    public async Task A_VPP_that_submits_a_forecast_is_told_what_its_login_is_for()
    {
        Servers.SkipUnlessPrivate();
        using var cluster = await TestCluster.PrepareAsync(Servers);

        var run = await cluster
            .Run(["submit", cluster.CaseFolder, "--only", "forecast", "--broker", Servers.Broker.UrlOf("north")])
            .EndedAsync();

        Assert.True(run.ExitCode == 1 && run.Errors.Contains("cannot publish a forecast"), run.Errors);
    }

    [Fact]
    public async Task Bad_and_stale_messages_are_set_aside_with_a_reason_and_do_not_change_the_result()
    {
        Servers.SkipUnlessPrivate();
        using var cluster = await TestCluster.StartAsync(Servers);
        var forecast = cluster.ForecastFor(cluster.Day.Day.DeliveryDate);
        await using var north = await OpenAsync(await Servers.Broker.ConnectAsync("north"));
        await using var admin = await OpenAsync(await Servers.Broker.ConnectAsync(TestBroker.Admin));
        var offer = new SetOffered(
            "north",
            forecast.DeliveryDate,
            forecast.Id,
            0,
            new FleetOutline(new double[24], new double[24], 8, 1),
            new double[24],
            7
        );
        var good = TransportMessage.Of(Route.FromAgent("north"), offer);
        (IChannel Channel, TransportMessage Letter, string? User, string Reason)[] bad =
        [
            (north, good, null, "has no user-id property"),
            (admin, good, TestBroker.Admin, "sent by user admin, not by north"),
            (north, TransportMessage.Of(good.Route, offer with { VppId = "east" }), "north", "names VPP east"),
            (
                north,
                TransportMessage.Of(good.Route, offer with { TranslationMw = [1] }),
                "north",
                "translationMw has 1 values"
            ),
            (north, TransportMessage.Of(good.Route, forecast), "north", "is not taken on this route"),
            (north, good with { Type = null }, "north", "has no type"),
            (north, good with { Body = [0xFF, 0xFE] }, "north", "is not a valid"),
            (
                north,
                good with
                {
                    Body = Encoding.UTF8.GetBytes(
                        Encoding.UTF8.GetString(good.Body).Replace("\"scale\":7", "\"scale\":1e999")
                    ),
                },
                "north",
                "between -1e12 and 1e12"
            ),
            (north, good with { Body = new byte[Wire.MaxBytes + 1] }, "north", "the limit is"),
        ];

        // With one agent away, the first round stays open while the messages arrive.
        cluster.Agents["south"].Stop();
        Assert.Equal(Outcome.Accepted, (await cluster.SubmitAsync(forecast, TimeSpan.FromMinutes(1)))?.Outcome);
        Assert.Equal(Outcome.Duplicate, (await cluster.SubmitAsync(forecast, TimeSpan.FromMinutes(1)))?.Outcome);
        await PublishAsync(north, TransportMessage.Of(good.Route, offer with { ClearingId = "yesterday's" }), "north");
        await PublishAsync(north, TransportMessage.Of(good.Route, offer with { Round = 40 }), "north");
        foreach (var (channel, encoded, user, reason) in bad)
        {
            await PublishAsync(channel, encoded, user);
            await cluster.Operator.WaitForOutputAsync(reason);
            await cluster.Agents["north"].WaitForOutputAsync(reason);
        }

        cluster.StartAgent("south");
        Assert.Equal((await cluster.Day.ClearAsync()).ResultJson, await cluster.ResultAsync(forecast.DeliveryDate));
        Assert.Equal((uint)bad.Length, await admin.MessageCountAsync(BrokerTopology.OperatorDeadLetters, Token));
        Assert.Matches(@"dermarket_dead_letters_total{[^}]*} [1-9]", await cluster.GetAsync("/metrics"));
        Assert.Matches(
            $@"dermarket_messages_total{{[^}}]*outcome=""rejected""}} {bad.Length}\b",
            await cluster.GetAsync("/metrics")
        );
    }

    [Fact]
    public async Task No_DER_id_or_parameter_reaches_the_operator()
    {
        Servers.SkipUnlessPrivate();
        using var cluster = await TestCluster.StartAsync(Servers, Marked(TestCluster.RefinedDay));
        await using var connection = await Servers.Broker.ConnectAsync(TestBroker.Admin);
        await using var admin = await OpenAsync(connection);
        var tap = (await admin.QueueDeclareAsync(cancellationToken: Token)).QueueName;
        foreach (
            var exchange in BrokerTopology
                .Queues(Servers.Broker.VppIds)
                .Where(queue => queue.Name is BrokerTopology.OperatorQueue or BrokerTopology.OperatorDeadLetters)
                .SelectMany(queue => queue.Sources)
        )
        {
            await admin.QueueBindAsync(tap, exchange, "", cancellationToken: Token);
        }

        // A registration that is rejected, and then a whole day with its baselines.
        var date = cluster.NextDate();
        var ders = cluster.Day.Ders.SelectMany(fleet => fleet).ToArray();
        var broken = new DersRegistered(
            "broken",
            DateTimeOffset.UtcNow,
            "north",
            [new DerDescription(ders[0].Id, DerType.Generator, 0, 1, FirstPeriod: 5, LastPeriod: 1)]
        );
        Assert.Equal(Outcome.Rejected, (await cluster.SubmitAsync(broken, TimeSpan.FromMinutes(1)))?.Outcome);
        await cluster.PublishAsync(date, clearNow: false);
        await UntilAsync(
            async () => await cluster.StatusAsync(date) is { AwaitedVpps: [] },
            "every baseline is announced"
        );
        await cluster.PublishAsync(date);
        await cluster.ResultAsync(date);

        var traffic = new List<(string Type, string Body)>();
        while (await admin.BasicGetAsync(tap, autoAck: true, Token) is { } message)
        {
            Assert.Subset(
                new HashSet<string> { Constants.PublishSequenceNumberHeader },
                message.BasicProperties.Headers?.Keys.ToHashSet() ?? []
            );
            traffic.Add((message.BasicProperties.Type!, Encoding.UTF8.GetString(message.Body.Span)));
        }

        var fromAgents = string.Concat(
            traffic
                .Where(message => message.Type != Wire.NameOf(typeof(ForecastPublished)))
                .Select(message => message.Body)
        );
        var numbers = fromAgents
            .Split([',', ':', '[', ']', '}'])
            .Select(DerMarket.Cases.Text.TextParser.Number)
            .OfType<double>()
            .Select(Math.Abs)
            .ToHashSet();
        double[] parameters =
        [
            .. ders.SelectMany(der =>
                (double[])
                    [
                        der.MaxPowerMw,
                        der.Level!.Min,
                        der.Level.Max,
                        der.Level.Initial,
                        der.Level.FinalMin ?? 0,
                        der.Level.Retention,
                        der.Level.Conversion,
                    ]
            ),
        ];
        Assert.Superset(
            new HashSet<string>
            {
                Wire.NameOf(typeof(BaselineAnnounced)),
                Wire.NameOf(typeof(SetOffered)),
                Wire.NameOf(typeof(SetRefined)),
                Wire.NameOf(typeof(AwardAcknowledged)),
            },
            traffic.Select(message => message.Type).ToHashSet()
        );
        Assert.All(ders, der => Assert.DoesNotContain(der.Id, fromAgents + cluster.Operator.Errors));
        Assert.DoesNotContain(parameters, value => !double.IsInteger(value) && numbers.Contains(value));
    }

    /// <summary>
    /// Gives each parameter digits of its own, so that no sum equals one by chance, and keeps every DER in company all
    /// day: the aggregate of a DER that is alone in a period is that DER.
    /// </summary>
    private static Case Marked(Case day)
    {
        var random = new Random(1);
        return day with
        {
            Ders = day
                .Ders.SelectMany(
                    fleet => fleet,
                    (fleet, der) => (fleet.Key, Der: der, Mw: Mark(der.MaxPowerMw), Level: der.Level!)
                )
                .ToLookup(
                    one => one.Key,
                    one =>
                        one.Der with
                        {
                            FirstPeriod = 1,
                            LastPeriod = 24,
                            MinPowerMw = Math.Sign(one.Der.MinPowerMw) * one.Mw,
                            MaxPowerMw = one.Mw,
                            Level = new()
                            {
                                Min = Mark(one.Level.Min),
                                Max = Mark(one.Level.Max),
                                Initial = Mark(one.Level.Initial),
                                FinalMin = one.Level.FinalMin * Mark(1),
                                Retention = Mark(one.Level.Retention),
                                Conversion = Mark(one.Level.Conversion),
                            },
                        }
                ),
        };

        double Mark(double value) => value * random.Between(0.999, 1);
    }

    private static Task<IChannel> OpenAsync(IConnection connection) =>
        connection.CreateChannelAsync(new CreateChannelOptions(true, true), Token);

    private static async Task PublishAsync(IChannel channel, TransportMessage encoded, string? user) =>
        await channel.BasicPublishAsync(
            BrokerTopology.Exchange(encoded.Route),
            "",
            mandatory: false,
            new BasicProperties { Type = encoded.Type, UserId = user },
            encoded.Body,
            Token
        );
}
