using System.Security.Cryptography;
using System.Text;
using DerMarket.Cases;
using DerMarket.Cli;
using DerMarket.Contracts;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Hosting.InProcess;
using DerMarket.Operator;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Compatibility;

/// <summary>The daemon starts on what the second release left behind when it was killed. See v2/README.md.</summary>
public sealed class Version2DataTests
{
    private static readonly ReleasedFiles Release = ReleasedFiles.Version2;
    private static readonly string[] VppIds = ["vpp-3", "vpp-5"];
    private static readonly DateOnly HalfDelivered = new(2027, 1, 16);
    private static readonly DateOnly Corrected = new(2027, 1, 17);
    private static readonly DateOnly Collecting = new(2027, 1, 18);

    private static string SqliteScript =>
        Release.Read("operator-schema.sqlite.sql") + Release.Read("operator-rows.sql");

    [Fact]
    public async Task On_SQLite_every_answer_is_kept_and_the_half_delivered_day_ends_with_the_same_money()
    {
        using var folder = new TempFolder();
        ReleasedFiles.RestoreSqlite(folder["operator.db"], SqliteScript);

        await AssertResumesAsync(folder, postgres: null);
    }

    [Fact]
    public async Task An_archived_day_is_recovered_with_both_its_revisions()
    {
        var repository = new MemoryClearingRepository();

        await new ResultArchive(Release.PathOf("archive"), repository, NullLogger.Instance).RecoverAsync(
            DateTimeOffset.UtcNow,
            Token
        );

        var queries = new ClearingQueries(repository);
        var day = (await queries.StatusAsync(Corrected, Token))!;
        var answers = Answers();
        Assert.Equal(
            answers[$"/api/clearings/{Corrected:O}/result"],
            Digest(await queries.ResultJsonAsync(Corrected, Token))
        );
        Assert.Equal(
            answers[$"/api/clearings/{Corrected:O}/revisions/1"],
            Digest(await queries.ResultJsonAsync(day, 1, Token))
        );
        Assert.NotNull(await Journal.Awards.FindAsync(repository, Corrected, new VppKey("vpp-5"), Token));
    }

    [Fact]
    public async Task A_day_is_exported_from_a_backup_without_migrating_it()
    {
        using var folder = new TempFolder();
        ReleasedFiles.RestoreSqlite(folder["data/operator.db"], SqliteScript);
        var before = File.ReadAllBytes(folder["data/operator.db"]);

        var exitCode = await CommandLine
            .Build()
            .Parse(["export", $"{Corrected:O}", folder["day"], "--data", folder["data"]])
            .InvokeAsync(cancellationToken: Token);

        Assert.Equal(0, exitCode);
        Assert.Equal(
            Answers()[$"/api/clearings/{Corrected:O}/result"],
            Digest(File.ReadAllText(folder["day/result.json"]))
        );
        Assert.Equal(before, File.ReadAllBytes(folder["data/operator.db"]));
    }

    internal static async Task AssertResumesAsync(TempFolder folder, string? postgres)
    {
        var (market, network, _) = Case.ReadMarket(Release.PathOf("market"));
        var time = new FakeTimeProvider(new DateTimeOffset(2026, 12, 25, 11, 54, 0, TimeSpan.Zero));
        var data = new DaemonDataFolder(folder.Folder);
        Array.ForEach(VppIds, vppId =>
            ReleasedFiles.RestoreSqlite(data.AgentFile(vppId), Release.Read($"agent-{vppId}.sqlite.sql"))
        );
        using var api = new TestDeployment(RepositoryFiles.ReadExample("toy"))
        {
            Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}",
        };
        var daemon = new OperatorDaemon(new OperatorSettings(market, network), data, [api.Url])
        {
            Time = time,
            Postgres = postgres,
        };
        await using var host = await RunningHost.StartAsync(daemon.BuildAsync(NullLoggerFactory.Instance, Token), data);

        await Assert.AllAsync(Answers(), async answer =>
            Assert.Equal(answer.Value, Digest(AsReleased(answer.Key, await api.GetAsync(answer.Key))))
        );

        time.Advance(TimeSpan.FromMinutes(1));
        var rest = Wire.Decode(
            "dermarket.v1.actuals-published",
            Encoding.UTF8.GetBytes(Release.Read("rest-of-actuals.json"))
        );
        await host.Services.SubmitAsync((ISubmission)rest, Token);
        await api.SettledAsync(HalfDelivered);
        AssertSameTable("finished/operation.csv", await api.FileAsync(HalfDelivered, "operation.csv"));
        AssertSameTable("finished/settlement.csv", await api.FileAsync(HalfDelivered, "settlement.csv"));
        Assert.All(VppIds, vppId =>
            AssertSameTable(
                $"finished/{vppId}-020.csv",
                File.ReadAllText(data.ActivationFile(vppId, HalfDelivered, 20))
            )
        );

        // The open day clears at its gate with the admitted VPP, without the dismissed one, and with the stored bids.
        time.SetUtcNow(market.GateOf(Collecting));
        var result = ClearingResult.FromJson(await api.ResultAsync(Collecting));
        Assert.Equal(VppIds, result.Vpps.Select(vpp => vpp.Id));
        Assert.Equal([13, 11], result.Vpps.Select(vpp => vpp.Statement.DeploymentPrice.Down));
    }

    private static Dictionary<string, string> Answers() =>
        File.ReadLines(Release.PathOf("answers.sha256"))
            .Select(line => line.Split("  "))
            .ToDictionary(line => line[1], line => line[0]);

    /// <summary>Without the columns that settlement.csv has gained, and with tiny numbers as exponents.</summary>
    private static string? AsReleased(string path, string? answer)
    {
        return path.EndsWith(".csv", StringComparison.Ordinal)
            ? string.Join(
                '\n',
                answer!.Split('\n').Select(row => string.Join(',', row.Split(',').Take(8).Select(Cell)))
            )
            : answer;

        static string Cell(string text) => text.Contains("0.0000") ? $"{double.Parse(text, null)}" : text;
    }

    private static string Digest(string? text) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text ?? "")));

    /// <summary>
    /// Money agrees to the cent. Another processor may change the last digits of a power, and columns may follow.
    /// </summary>
    private static void AssertSameTable(string name, string? csv)
    {
        var (released, current) = (Cells(Release.Read(name)), Cells(csv));
        Assert.Equal(released.Length, current.Length);
        Assert.StartsWith(Release.Read(name).Split('\n')[0], csv);
        foreach (var (before, after) in released.Zip(current).SelectMany(rows => rows.First.Zip(rows.Second)))
        {
            if (double.TryParse(before, null, out var number))
            {
                Assert.Equal(number, double.Parse(after, null), 1e-9);
            }
            else
            {
                Assert.Equal(before, after);
            }
        }
    }
}

public sealed class Version2PostgresTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task On_PostgreSQL_every_answer_is_kept_and_the_half_delivered_day_ends_with_the_same_money()
    {
        using var folder = new TempFolder();
        var database = await Servers.Database.CreateAsync();
        await ReleasedFiles.Version2.RestorePostgresAsync(database);

        await Version2DataTests.AssertResumesAsync(folder, database);
    }
}
