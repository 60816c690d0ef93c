using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Text.RegularExpressions;

namespace DerMarket.Tests;

public sealed partial class ArchitectureTests
{
    [Theory]
    [InlineData("DerMarket.Grid")]
    [InlineData("DerMarket.Operator")]
    public void The_operator_cannot_name_a_DER(string assembly)
    {
        Assert.DoesNotContain("DerMarket.Fleets", Reach(assembly));
        Assert.DoesNotContain(UsedTypes(assembly), type =>
            type.StartsWith("DerMarket.Contracts.Der", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("DerMarket.Core")]
    [InlineData("DerMarket.Fleets")]
    [InlineData("DerMarket.Grid")]
    public void The_mathematics_knows_no_bus_database_file_or_clock(string assembly)
    {
        Assert.Subset(new HashSet<string> { "DerMarket.Core", "DerMarket.Fleets", "DerMarket.Grid" }, Reach(assembly));
        Assert.DoesNotContain(UsedTypes(assembly), Worldly().IsMatch);
    }

    [Fact]
    public void Both_rules_would_catch_the_agent()
    {
        Assert.Contains("DerMarket.Fleets", Reach("DerMarket.Agent"));
        Assert.Contains(UsedTypes("DerMarket.Agent"), Worldly().IsMatch);
    }

    [GeneratedRegex(
        @"^(MassTransit|RabbitMQ|Npgsql|Microsoft\.(EntityFrameworkCore|Data|AspNetCore|Extensions)"
            + @"|System\.(IO|Net|Data|Timers))\."
            + @"|^System\.(TimeProvider|Console|Diagnostics\.Stopwatch|Threading\.(Periodic)?Timer)$"
    )]
    private static partial Regex Worldly();

    private static HashSet<string> Reach(string assembly) =>
        [
            assembly,
            .. Assembly
                .Load(assembly)
                .GetReferencedAssemblies()
                .Select(name => name.Name!)
                .Where(name => name.StartsWith("DerMarket.", StringComparison.Ordinal))
                .SelectMany(Reach),
        ];

    private static string[] UsedTypes(string assembly)
    {
        using var file = new PEReader(File.OpenRead(Assembly.Load(assembly).Location));
        var metadata = file.GetMetadataReader();
        return
        [
            .. metadata
                .TypeReferences.Select(metadata.GetTypeReference)
                .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"),
        ];
    }
}
