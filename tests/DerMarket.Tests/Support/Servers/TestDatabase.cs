using System.Collections.Concurrent;
using DerMarket.Operator.Storage;
using Npgsql;

namespace DerMarket.Tests.Support.Servers;

/// <summary>PostgreSQL: the server named by DERMARKET_TEST_DATABASE, or else a private one on loopback.</summary>
internal sealed class TestDatabase : IAsyncDisposable
{
    private const string Installations = "/usr/lib/postgresql";

    private readonly string? _given = Environment.GetEnvironmentVariable("DERMARKET_TEST_DATABASE");
    private readonly int _port = LoopbackPorts.FreePort();
    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"dermarket-postgres-{Guid.NewGuid():N}");
    private readonly ConcurrentQueue<string> _databases = [];
    private readonly SemaphoreSlim _starting = new(1);
    private ChildProcess? _server;

    public bool IsPrivate => _given is null;

    private NpgsqlConnectionStringBuilder Admin =>
        PostgresConnectionString.Parse(_given ?? $"postgres://tester:database-secret@127.0.0.1:{_port}/postgres");

    public static async Task<T?> ScalarAsync<T>(string connectionString, string sql)
    {
        await using var connection = await OpenAsync(connectionString);
        return await ScalarAsync<T>(connection, sql);
    }

    public static async Task<T?> ScalarAsync<T>(NpgsqlConnection connection, string sql)
    {
        await using var command = new NpgsqlCommand(sql, connection);
        return await command.ExecuteScalarAsync(CancellationToken.None) is T value ? value : default;
    }

    public static async Task<NpgsqlConnection> OpenAsync(string connectionString)
    {
        var connection = new NpgsqlConnection(connectionString + ";Pooling=false");
        await connection.OpenAsync(CancellationToken.None);
        return connection;
    }

    /// <summary>The connection string of a new, empty database.</summary>
    public async Task<string> CreateAsync()
    {
        await StartAsync();
        var connection = Admin;
        connection.Database = $"dermarket_test_{Guid.NewGuid():N}";
        _databases.Enqueue(connection.Database);
        await ScalarAsync<object>(Admin.ConnectionString, $"CREATE DATABASE {connection.Database}");
        return connection.ConnectionString;
    }

    /// <summary>Starts it, unless it runs.</summary>
    public async Task StartAsync()
    {
        await _starting.WaitAsync(Token);
        try
        {
            if (IsPrivate && _server is not { HasExited: false })
            {
                await LaunchAsync();
            }
        }
        finally
        {
            _starting.Release();
        }
    }

    /// <summary>Stops the server and all its processes with SIGSTOP, for as long as the work takes.</summary>
    public async Task WhileFrozenAsync(Func<Task> work)
    {
        // The server first, so that it starts no process after the list is made.
        await using var admin = await OpenAsync(Admin.ConnectionString);
        await _server!.SignalAsync("STOP");
        var backends = await ScalarAsync<int[]>(
            admin,
            "SELECT array_agg(pid) FROM pg_stat_activity WHERE pid <> pg_backend_pid()"
        );
        await _server.SignalAsync("STOP", backends!);
        try
        {
            await work();
        }
        finally
        {
            await _server.SignalAsync("CONT", backends!);
        }
    }

    /// <summary>Runs a client tool, such as pg_dump, on a database.</summary>
    public static async Task ClientAsync(string tool, string connectionString, params string[] arguments)
    {
        var to = new NpgsqlConnectionStringBuilder(connectionString);
        using var client = await new ChildProcess(
            Installed(tool),
            [
                $"--host={to.Host}",
                $"--port={to.Port}",
                $"--username={to.Username}",
                $"--dbname={to.Database}",
                .. arguments,
            ],
            [new("PGPASSWORD", to.Password ?? "")]
        ).SucceededAsync();
    }

    public void Kill() => _server!.Kill();

    public async ValueTask DisposeAsync()
    {
        foreach (var database in IsPrivate ? [] : _databases)
        {
            await ScalarAsync<object>(Admin.ConnectionString, $"DROP DATABASE {database} WITH (FORCE)");
        }

        if (_server is { HasExited: false })
        {
            // Unlike a kill, this frees its shared memory.
            await _server.SignalAsync("QUIT");
            await _server.EndedAsync();
        }

        _starting.Dispose();
        if (Directory.Exists(_folder))
        {
            Directory.Delete(_folder, recursive: true);
        }
    }

    private async Task LaunchAsync()
    {
        if (!Directory.Exists(_folder))
        {
            using var initdb = await Run(
                    "initdb",
                    "-D",
                    _folder,
                    "-U",
                    "tester",
                    "-A",
                    "trust",
                    "-E",
                    "UTF8",
                    "--no-locale",
                    "--no-sync"
                )
                .SucceededAsync();
        }

        string[] arguments =
        [
            "-D",
            _folder,
            "-p",
            $"{_port}",
            "-c",
            "listen_addresses=127.0.0.1",
            "-c",
            "unix_socket_directories=",
        ];
        await UntilAsync(
            async () =>
            {
                // After kill -9, it refuses to start until the last of its old processes is gone.
                _server = _server is { HasExited: false } ? _server : Run("postgres", arguments);
                return await Record.ExceptionAsync(() => ScalarAsync<int>(Admin.ConnectionString, "SELECT 1")) is null;
            },
            "PostgreSQL is up",
            () => _server!.Errors
        );
    }

    private static string Installed(string tool)
    {
        var installed = Directory.Exists(Installations)
            ? Directory
                .GetDirectories(Installations)
                .Select(version => Path.Combine(version, "bin", tool))
                .Order()
                .LastOrDefault(File.Exists)
            : null;
        return installed
            ?? throw new InvalidOperationException(
                "PostgreSQL is not installed. Run ops/test.sh, or set DERMARKET_TEST_DATABASE."
            );
    }

    private static ChildProcess Run(string tool, params string[] arguments)
    {
        var program = Installed(tool);

        // PostgreSQL refuses to run as root.
        return Environment.IsPrivilegedProcess
            ? new ChildProcess(
                "setpriv",
                ["--reuid=nobody", "--regid=nogroup", "--clear-groups", program, .. arguments]
            )
            : new ChildProcess(program, arguments);
    }
}
