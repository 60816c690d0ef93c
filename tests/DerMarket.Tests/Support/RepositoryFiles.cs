using System.Text.Json.Nodes;
using DerMarket.Cases;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Support;

/// <summary>The checkout's own files, and the public data that may lie beside it.</summary>
internal static class RepositoryFiles
{
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    /// <summary>An example as the reference cases have it, which is without naming a method.</summary>
    public static string Example(string name) => Reference(name);

    public static Case ReadExample(string name) => ReadReference(name);

    /// <summary>Skips the test if the data is absent.</summary>
    public static string Shared(string relativePath)
    {
        Assert.SkipUnless(HasShared(relativePath), $"../shared/{relativePath} is absent.");
        return SharedPath(relativePath);
    }

    public static bool HasShared(string relativePath) => Path.Exists(SharedPath(relativePath));

    /// <summary>
    /// The folder of a reference case. Only the one that is made of public data is not in the checkout.
    /// </summary>
    public static string Reference(string name) =>
        name == "rts-gmlc" ? Shared($"cases/{name}") : Path.Combine(Root, "tests", "cases", name);

    /// <summary>A reference case with the default method named, so that its results carry no warning of that.</summary>
    public static Case ReadReference(string name) =>
        Case.Read(Reference(name), solver => solver with { Method = Method.Refined });

    public static JsonNode Expected(string name) =>
        JsonNode.Parse(File.ReadAllText(Path.Combine(Reference(name), "expected.json")))!;

    /// <summary>How far a total is above a reference total, in per cent of the centralized reserve cost.</summary>
    public static double PointsAbove(string name, string reference, double total) =>
        100
        * (total - (double)Expected(name)[reference]!["total"]!)
        / (double)Expected(name)["centralized"]!["reserve"]!;

    private static string SharedPath(string relativePath) =>
        Path.GetFullPath(Path.Combine(Root, "..", "shared", relativePath));

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "DerMarket.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);
}
