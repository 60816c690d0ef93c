using System.IO.Enumeration;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace DerMarket.Tests;

public sealed partial class LicenceTests
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "licenses");

    [Fact]
    public void Every_file_of_a_library_that_the_tool_ships_has_a_row_whose_licence_ships_too()
    {
        var rows = File.ReadLines(Path.Combine(Folder, "README.md")).Where(row => Licence().IsMatch(row)).ToArray();
        var patterns = rows.SelectMany(row => FilePattern().Matches(row))
            .Select(match => match.Groups[1].Value)
            .ToArray();
        var libraries = JsonNode.Parse(
            File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "dermarket.deps.json"))
        )!["targets"]!
            .AsObject()
            .Last()
            .Value!.AsObject();
        string[] files =
        [
            .. from library in libraries
            where !library.Key.StartsWith("dermarket", StringComparison.OrdinalIgnoreCase)
            from assets in library.Value!.AsObject()
            where assets.Key is "runtime" or "runtimeTargets" or "native"
            from file in assets.Value!.AsObject()
            select Path.GetFileName(file.Key),
        ];

        Assert.Contains("CSparse.dll", files);
        Assert.All(files, file =>
            Assert.Contains(patterns, pattern => FileSystemName.MatchesSimpleExpression(pattern, file))
        );
        Assert.All(rows.SelectMany(row => Licence().Matches(row)), link =>
            Assert.InRange(new FileInfo(Path.Combine(Folder, link.Groups[1].Value)).Length, 500, 50_000)
        );
    }

    [GeneratedRegex(@"\]\(([\w.-]+\.txt)\)")]
    private static partial Regex Licence();

    [GeneratedRegex("`([^`]+)`")]
    private static partial Regex FilePattern();
}
