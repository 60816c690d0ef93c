using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Tests.Support.Servers;

/// <summary>
/// Operator and agents, each under its own broker user, on a fresh PostgreSQL database. The operator has a process of
/// its own, and so do the agents that a test asks it for.
/// </summary>
internal sealed class TestCluster : TestDeployment
{
    /// <summary>
    /// Triggers that count each day's writes, and that can hold a commit for as long as a test likes.
    /// </summary>
    private const string Instruments = """
        CREATE TABLE written (day date, kind text);
        CREATE FUNCTION count_write() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN INSERT INTO written VALUES (NEW."DeliveryDate", NEW."Kind"); RETURN NULL; END $$;
        CREATE TRIGGER count_write AFTER INSERT OR UPDATE ON "Journal"
        FOR EACH ROW WHEN (NEW."Kind" IN ('result', 'period', 'statement')) EXECUTE FUNCTION count_write();
        CREATE FUNCTION hold_entry() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            PERFORM pg_advisory_xact_lock_shared(hashtext(TG_ARGV[0] || NEW."Kind" || ' ' || NEW."Sequence"));
            RETURN NULL; END $$;
        CREATE TRIGGER hold_entry_in AFTER INSERT OR UPDATE ON "Journal"
        FOR EACH ROW EXECUTE FUNCTION hold_entry('in ');
        CREATE CONSTRAINT TRIGGER hold_entry_commit AFTER INSERT OR UPDATE ON "Journal" INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION hold_entry('commit ');
        CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            PERFORM pg_advisory_xact_lock_shared(hashtext(TG_ARGV[0] ||
            CASE WHEN TG_ARGV[0] = 'in ' THEN OLD."State" ELSE NEW."State" END)); RETURN NEW; END $$;
        CREATE TRIGGER hold_in BEFORE UPDATE ON "Clearings" FOR EACH ROW EXECUTE FUNCTION hold('in ');
        CREATE CONSTRAINT TRIGGER hold_commit AFTER INSERT OR UPDATE ON "Clearings" INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION hold('commit ');
        """;

    private readonly TestBroker _broker;
    private DateOnly _lastDate = DateOnly.FromDateTime(DateTime.UtcNow).AddDays(10);

    private TestCluster(Case day, TestBroker broker, string database)
        : base(day)
    {
        _broker = broker;
        Database = database;
    }

    public static Case UsualDay => RefinedDay.Quick();

    /// <summary>
    /// For what only the method refined has: envelopes, cuts, a lower bound and one set for each VPP.
    /// </summary>
    public static Case RefinedDay =>
        TestMarkets.ThreeVppsInFewRounds().WithDeadlines(new MarketDeadlines { ResendSeconds = 1 });

    public string Database { get; }

    /// <summary>For the environment of every separate process.</summary>
    public KeyValuePair<string, string>[] Variables { get; private set; } = [];

    /// <summary>The clock of the operator and the agents that are started from now on. Default: the real one.</summary>
    public FileClock? Clock { get; set; }

    public ChildProcess Operator { get; set; } = null!;

    public Dictionary<string, RunningProgram> Agents { get; } = [];

    /// <summary>The VPPs whose agents run in processes of their own.</summary>
    public string[] SeparateAgents { get; set; } = [];

    /// <summary>The servers are up and empty, and no process is started.</summary>
    public static async Task<TestCluster> PrepareAsync(TestServers servers, Case? day = null)
    {
        await servers.Broker.Server.StartAsync();
        await servers.Broker.PurgeAsync();
        return new TestCluster(day ?? UsualDay, servers.Broker, await servers.Database.CreateAsync());
    }

    /// <summary>The operator and the agents run, and the DERs are registered.</summary>
    public static async Task<TestCluster> StartAsync(
        TestServers servers,
        Case? day = null,
        string[]? separateAgents = null,
        KeyValuePair<string, string>[]? variables = null,
        DateTimeOffset? clock = null
    )
    {
        var cluster = await PrepareAsync(servers, day);
        cluster.SeparateAgents = separateAgents ?? [];
        cluster.Variables = variables ?? [];
        cluster.Clock = clock is { } start ? new FileClock(cluster.Files["clock"]).Set(start) : null;
        try
        {
            cluster.StartOperator();
            cluster.Day.Ders.Select(fleet => fleet.Key).ToList().ForEach(cluster.StartAgent);
            await cluster.ReadyAsync();
            await TestDatabase.ScalarAsync<object>(cluster.Database, Instruments);
            await cluster.RegisterAsync();
            return cluster;
        }
        catch
        {
            cluster.Dispose();
            throw;
        }
    }

    public ChildProcess StartOperator()
    {
        if (Clock is not null)
        {
            Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}";
            var broker = _broker.UrlOf(BrokerTopology.OperatorUser);
            Operator = Keep(ClockedDaemon.Start(Clock, Files["data"], broker, CaseFolder, Url, Database));
            return Operator;
        }

        Operator = Serve([
            new("DERMARKET_BROKER", _broker.UrlOf(BrokerTopology.OperatorUser)),
            new("DERMARKET_DATABASE", Database),
            .. Variables,
        ]);
        return Operator;
    }

    public void StartAgent(string vppId)
    {
        string[] command = ["agent", "--vpp", vppId, "--broker", _broker.UrlOf(vppId), "--data", Files["data"]];
        Agents[vppId] =
            Clock is not null ? Start([.. command, "--clock-file", Clock.Path], Variables)
            : SeparateAgents.Contains(vppId) ? Start(command, Variables)
            : Run(command);
    }

    public ChildProcess AgentProcess(string vppId) => Assert.IsType<ChildProcess>(Agents[vppId]);

    public ChildProcess StartPythonAgent(string vppId, double powerMw, double energyMwh, params string[] flags) =>
        Keep(
            new ChildProcess(
                File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3",
                [
                    Path.Combine(RepositoryFiles.Root, "contracts", "python", "agent.py"),
                    $"--vpp={vppId}",
                    $"--power-mw={powerMw}",
                    $"--energy-mwh={energyMwh}",
                    .. flags,
                ],
                [new("DERMARKET_BROKER", _broker.UrlOf(vppId))]
            )
        );

    /// <summary>Sends messages as a VPP's own agent would.</summary>
    public async Task SendAsAsync(string vppId, params IEnumerable<IMessage> messages)
    {
        await using var agent = new BrokerConnection(new BrokerAddress(_broker.UrlOf(vppId)), [vppId]);
        foreach (var batch in messages.Chunk(250))
        {
            await Task.WhenAll(batch.Select(message => agent.SendAsync(Route.FromAgent(vppId), message, Token)));
        }
    }

    public DateOnly NextDate()
    {
        _lastDate = _lastDate.AddDays(1);
        return _lastDate;
    }

    public async Task RegisterAsync(DateTimeOffset? now = null)
    {
        foreach (var registration in CaseSubmissions.Registrations(Day.Ders, now ?? DateTimeOffset.UtcNow))
        {
            Assert.Equal(Outcome.Accepted, (await SubmitAsync(registration, TimeSpan.FromMinutes(1)))?.Outcome);
        }
    }

    public ForecastPublished ForecastFor(DateOnly date, bool clearNow = true) =>
        CaseSubmissions.Forecast(Day, DateTimeOffset.UtcNow, clearNow) with
        {
            DeliveryDate = date,
        };

    /// <summary>Returns as soon as the broker has the forecast.</summary>
    public Task PublishAsync(DateOnly date, bool clearNow = true) =>
        SubmitAsync(ForecastFor(date, clearNow), TimeSpan.Zero);

    public Task<Receipt?> SubmitAsync(ISubmission submission, TimeSpan timeout) =>
        SubmitAsAsync(BrokerTopology.PublisherUser, submission, timeout);

    public async Task<Receipt?> SubmitAsAsync(string user, ISubmission submission, TimeSpan? timeout = null)
    {
        await using var publisher = new BrokerConnection(
            new BrokerAddress(_broker.UrlOf(user)),
            user == BrokerTopology.PublisherUser ? _broker.VppIds : [user]
        );
        return await publisher.SubmitAsync(submission, timeout ?? TimeSpan.FromMinutes(1), Token);
    }

    /// <summary>
    /// Starts something, and injects a fault while the saga is held at a point: "in STATE" before a save, or "commit
    /// STATE" inside its commit. In place of a state, a point may name a journal entry's kind and sequence number.
    /// </summary>
    public async Task InjectFaultAtAsync(string point, Func<Task> start, Action injectFault)
    {
        await using var holder = await TestDatabase.OpenAsync(Database);
        await TestDatabase.ScalarAsync<object>(holder, $"SELECT pg_advisory_lock(hashtext('{point}'))");
        await start();
        await UntilAsync(
            () =>
                TestDatabase.ScalarAsync<bool>(
                    holder,
                    "SELECT count(*) > 0 FROM pg_locks WHERE "
                        + "NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))"
                ),
            $"the saga is held {point}",
            () => Logs
        );
        injectFault();
    }

    public Task<string?> StoredStateAsync(DateOnly date) =>
        TestDatabase.ScalarAsync<string>(
            Database,
            $"""SELECT "State" FROM "Clearings" WHERE "DeliveryDate" = '{date:O}'"""
        );

    public async Task<ClearingResult> ExactlyOneVerifiedResultAsync(DateOnly date)
    {
        var result = await VerifiedResultAsync(date);
        Assert.Equal(1, await CountResultsAsync(date));
        return result;
    }

    public Task<long> CountResultsAsync(DateOnly date) => CountWritesAsync(date, "result");

    public Task<long> CountWritesAsync(DateOnly date, string kind) =>
        TestDatabase.ScalarAsync<long>(
            Database,
            $"SELECT count(*) FROM written WHERE day = '{date:O}' AND kind = '{kind}'"
        );
}
