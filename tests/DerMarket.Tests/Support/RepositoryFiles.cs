using System.Text.Json.Nodes;
using DerMarket.Cases;

namespace DerMarket.Tests.Support;

/// <summary>The checkout's own files, and the reference material that may lie beside it.</summary>
internal static class RepositoryFiles
{
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static string Example(string name) => Path.Combine(Root, "examples", name);

    public static Case ReadExample(string name) => Case.Read(Example(name));

    /// <summary>Skips the test if the material is absent.</summary>
    public static string Shared(string relativePath)
    {
        var path = Path.GetFullPath(Path.Combine(Root, "..", "shared", relativePath));
        Assert.SkipUnless(Path.Exists(path), $"../shared/{relativePath} is absent.");
        return path;
    }

    public static Case ReadReference(string name) => Case.Read(Shared($"cases/{name}"));

    public static JsonNode Expected(string name) =>
        JsonNode.Parse(File.ReadAllText(Shared($"cases/{name}/expected.json")))!;

    /// <summary>How far a total is above a reference total, in per cent of the centralized reserve cost.</summary>
    public static double PointsAbove(string name, string reference, double total) =>
        100
        * (total - (double)Expected(name)[reference]!["total"]!)
        / (double)Expected(name)["centralized"]!["reserve"]!;

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "DerMarket.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);
}
