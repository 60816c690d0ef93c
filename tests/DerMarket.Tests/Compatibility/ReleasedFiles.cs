using System.Text.Json.Nodes;
using DerMarket.Tests.Support.Servers;
using Microsoft.Data.Sqlite;

namespace DerMarket.Tests.Compatibility;

/// <summary>What a release wrote. Each folder's README.md says how.</summary>
internal sealed record ReleasedFiles(string Version)
{
    public static ReleasedFiles Version1 { get; } = new("v1");

    public static ReleasedFiles Version2 { get; } = new("v2");

    public static ReleasedFiles[] All { get; } = [Version1, Version2];

    public static void RestoreSqlite(string file, string sql)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(file)!);
        using var connection = new SqliteConnection($"Data Source={file};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand($"PRAGMA journal_mode = WAL; BEGIN; {sql} COMMIT;", connection);
        command.ExecuteNonQuery();
    }

    /// <summary>Fills an empty database. The rows were dumped from SQLite.</summary>
    public Task RestorePostgresAsync(string database) =>
        TestDatabase.ScalarAsync<object>(
            database,
            Read("operator-schema.postgres.sql") + Read("operator-rows.sql").Replace(" AS BLOB)", " AS BYTEA)")
        );

    public string PathOf(string name) =>
        Path.Combine(RepositoryFiles.Root, "tests", "DerMarket.Tests", "Compatibility", Version, name);

    public string Read(string name) => File.ReadAllText(PathOf(name));

    /// <summary>The paths of the released values that the current JSON has lost or changed. It may have more.</summary>
    public static IEnumerable<string> Lost(JsonNode? released, JsonNode? current) =>
        (released, current) switch
        {
            (JsonObject before, JsonObject after) => before
                .Where(field => field.Key is not ("description" or "summary"))
                .SelectMany(field => Lost(field.Value, after[field.Key])),
            (JsonArray before, JsonArray after) => before
                .Where(item => after.All(candidate => Lost(item, candidate).Any()))
                .Select(item => item?.GetPath() ?? before.GetPath()),
            _ => JsonNode.DeepEquals(released, current) ? [] : [released?.GetPath() ?? "null"],
        };
}
