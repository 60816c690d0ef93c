using System.Text.Json.Nodes;

namespace DerMarket.Tests.Compatibility;

/// <summary>What the release of format version 1 wrote. See v1/README.md.</summary>
internal static class ReleasedFiles
{
    public static string Folder { get; } =
        Path.Combine(RepositoryFiles.Root, "tests", "DerMarket.Tests", "Compatibility", "v1");

    public static string Read(string name) => File.ReadAllText(Path.Combine(Folder, name));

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
