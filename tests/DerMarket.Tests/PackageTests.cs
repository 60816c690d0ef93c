using System.Reflection;
using System.Runtime.InteropServices;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests;

/// <summary>Uses the packages as a stranger would, outside the checkout.</summary>
public sealed class PackageTests(SharedServers shared, PackageTests.Packages packages)
    : ServerTests(shared),
        IClassFixture<PackageTests.Packages>
{
    private static string Platform => RuntimeInformation.RuntimeIdentifier;

    [Fact]
    public async Task The_installed_tool_is_small_and_runs_a_whole_day()
    {
        using var folder = new TempFolder();
        await DotnetAsync("tool", "install", "DerMarket", "--tool-path", folder["tool"], "--source", packages.Folder);

        using var run = await new ChildProcess(
            "sh",
            ["-c", "cd \"$0\" && tool/dermarket demo", folder.Folder]
        ).SucceededAsync();

        Assert.Equal(1 + (3 * 96), File.ReadAllLines(folder["demo/settlement.csv"]).Length);
        Assert.Single(Directory.GetFiles(folder["tool"], "LGPL-2.1.txt", SearchOption.AllDirectories));
        var package = Assert.Single(Directory.GetFiles(packages.Folder, $"DerMarket.{Platform}.*"));
        Assert.InRange(new FileInfo(package).Length, 0, 60_000_000);
    }

    [Fact]
    public async Task The_service_in_the_docs_builds_against_the_packages_and_wins_an_award()
    {
        using var folder = new TempFolder();
        var program = File.ReadAllText(Path.Combine(RepositoryFiles.Root, "docs", "agents.md"))
            .Split("```csharp\n")[1]
            .Split("```")[0];
        await DotnetAsync(
            "new",
            "web",
            "--output",
            folder.Folder,
            "--name",
            "service",
            "--no-restore",
            "--no-update-check"
        );
        folder
            .Edit("Program.cs", _ => program.Replace("my-vpp", "python"))
            .Replace(
                "service.csproj",
                "</Project>",
                """<ItemGroup><PackageReference Include="DerMarket.Agent" Version="*" /></ItemGroup></Project>"""
            );

        // The machine's cache serves all other packages. Ours must not enter it, where they would outlive this build.
        using var cache = await DotnetAsync("nuget", "locals", "global-packages", "--list", "--force-english-output");
        await DotnetAsync(
            "build",
            folder.Folder,
            "--output",
            folder["built"],
            "--disable-build-servers",
            "--packages",
            packages.Cache,
            "-p:NuGetAudit=false",
            $"-p:RestoreAdditionalProjectSources={packages.Folder}",
            $"-p:RestoreAdditionalProjectFallbackFolders={cache.Output.Split(": ", 2)[1].Trim()}"
        );
        using var cluster = await TestCluster.StartAsync(
            Servers,
            TestCluster.UsualDay.With(market => market with { Vpps = [.. market.Vpps, new Vpp("python", 4)] })
        );
        var service = cluster.Keep(
            new ChildProcess(
                "sh",
                ["-c", "cd \"$0\" && exec dotnet built/service.dll", folder.Folder],
                [new("DERMARKET_BROKER", Servers.Broker.UrlOf("python"))]
            )
        );
        await service.WaitForOutputAsync("Application started");
        var date = cluster.NextDate();

        await cluster.PublishAsync(date);

        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        Assert.Empty(result.Warnings);
        Assert.InRange(result.Vpps[^1].UpMw.Max(), 0.1, 2 + 1e-6);
        await service.WaitForOutputAsync($"{date:O}: capacity is paid {result.Vpps[^1].Statement.CapacityPayment:F2}");
        await service.WaitForOutputAsync("battery-1 starts at");
        await service.SignalAsync("TERM");
        await service.SucceededAsync();
    }

    private static Task<RunningProgram> DotnetAsync(params string[] arguments) =>
        new ChildProcess("dotnet", arguments).SucceededAsync();

    public sealed class Packages : IAsyncLifetime
    {
        private readonly TempFolder _scratch = new();

        public string Folder => _scratch["packages"];

        public string Cache => _scratch["cache"];

        public async ValueTask InitializeAsync()
        {
            var configuration = typeof(Packages)
                .Assembly.GetCustomAttribute<AssemblyConfigurationAttribute>()!
                .Configuration;
            await DotnetAsync(
                "pack",
                Path.Combine(RepositoryFiles.Root, "DerMarket.sln"),
                "--artifacts-path",
                Path.Combine(RepositoryFiles.Root, "TestResults", "build"),
                "--configuration",
                configuration,
                "--disable-build-servers",
                "-p:RunAnalyzers=false",
                $"-p:ToolPlatforms={Platform}",
                $"-p:PackageOutputPath={Folder}"
            );
        }

        public ValueTask DisposeAsync()
        {
            _scratch.Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
