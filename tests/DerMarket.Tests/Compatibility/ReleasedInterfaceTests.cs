using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DerMarket.Cli;
using DerMarket.Contracts;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator;
using DerMarket.Operator.Sagas;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Tests.Compatibility;

/// <summary>A program that was written against any release keeps working.</summary>
public sealed partial class ReleasedInterfaceTests
{
    public static TheoryData<string> Versions { get; } = [.. ReleasedFiles.All.Select(release => release.Version)];

    public static TheoryData<string, string> Messages { get; } =
    [
        .. from release in ReleasedFiles.All
        from file in Directory.GetFiles(release.PathOf("messages")).Order()
        select (release.Version, Path.GetFileNameWithoutExtension(file)),
    ];

    /// <summary>Stored digests recognize a repeated message, so even the bytes must stay.</summary>
    [Theory]
    [MemberData(nameof(Messages))]
    public void A_released_message_is_read_and_written_again_byte_for_byte(string version, string name)
    {
        var released = new ReleasedFiles(version).Read($"messages/{name}.json").TrimEnd();

        var message = Wire.Decode($"dermarket.v1.{name}", Encoding.UTF8.GetBytes(released));

        Assert.Equal(released, Encoding.UTF8.GetString(Wire.Encode(message)));
    }

    [Theory]
    [InlineData("v1", 20)]
    [InlineData("v2", 30)]
    public void Every_released_command_keeps_its_arguments_flags_choices_and_defaults(string version, int commands)
    {
        var pages = new ReleasedFiles(version)
            .Read("help.txt")
            .Split("$ dermarket ", StringSplitOptions.RemoveEmptyEntries);

        Assert.Equal(commands, pages.Length);
        Assert.All(pages, released =>
        {
            using var current = new StringWriter();
            CommandLine.Build().Parse(released.Split('\n')[0]).Invoke(new InvocationConfiguration { Output = current });

            Assert.Superset(Promises(released), Promises(current.ToString()));
            Assert.Subset(RequiredFlags(released), RequiredFlags(current.ToString()));
        });

        static HashSet<string> RequiredFlags(string help) =>
            [.. help.Split('\n').Where(line => line.Contains("(REQUIRED)")).Select(line => line.Trim().Split(' ')[0])];

        static HashSet<string> Promises(string help) =>
            [.. Promise().Matches(help.Split("Examples:")[0]).SelectMany(match => match.Groups[1].Value.Split('|'))];
    }

    [Fact]
    public async Task Every_released_route_and_field_is_still_in_the_OpenAPI_document()
    {
        using var deployment = new TestDeployment(RepositoryFiles.ReadExample("toy"))
        {
            Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}",
        };
        var data = new DaemonDataFolder(deployment.Files["data"]);
        var daemon = new OperatorDaemon(
            new OperatorSettings(deployment.Day.Day.Market, deployment.Day.Day.Network),
            data,
            [deployment.Url]
        );
        await using var host = await RunningHost.StartAsync(daemon.BuildAsync(NullLoggerFactory.Instance, Token), data);

        var current = JsonNode.Parse((await deployment.GetAsync("/openapi.json"))!);

        Assert.All(ReleasedFiles.All, release =>
            Assert.Empty(ReleasedFiles.Lost(JsonNode.Parse(release.Read("openapi.json")), current))
        );
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void The_operator_may_use_all_its_queues_under_the_released_permissions(string version)
    {
        var permissions = JsonNode.Parse(new ReleasedFiles(version).Read("broker-definitions.json"))!["permissions"]!;
        var own = permissions.AsArray().Single(one => (string?)one!["user"] == BrokerTopology.OperatorUser)!;

        Assert.All(["configure", "write", "read"], right =>
            Assert.All(SagaQueue.All, queue => Assert.Matches((string)own[right]!, queue.Name))
        );
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void The_broker_keeps_every_released_exchange_queue_and_permission(string version)
    {
        var passwords = BrokerDefinitions.Users(["vpp-1"]).ToDictionary(user => user, _ => "secret");

        var current = BrokerDefinitions.Write(["vpp-1"], "/", passwords);

        Assert.Empty(
            ReleasedFiles.Lost(Parse(new ReleasedFiles(version).Read("broker-definitions.json")), Parse(current))
        );

        // A permission is a pattern of alternatives, whose order means nothing.
        static JsonNode Parse(string json)
        {
            var definitions = JsonNode.Parse(json)!;
            foreach (var permission in definitions["permissions"]!.AsArray())
            {
                foreach (var right in (string[])["write", "read"])
                {
                    var names = ((string)permission![right]!)[2..^2].Split('|');
                    permission[right] = new JsonArray([.. names.Select(name => JsonValue.Create(name))]);
                }
            }

            return definitions;
        }
    }

    [Fact]
    public void The_comparison_sees_a_lost_field_and_a_changed_value_but_allows_additions() =>
        Assert.Equal(
            ["$.lost", "$.list[1]"],
            ReleasedFiles.Lost(
                JsonNode.Parse("""{ "lost": 1, "list": [1, 2] }"""),
                JsonNode.Parse("""{ "new": 1, "list": [3, 1] }""")
            )
        );

    [GeneratedRegex(@"(?<promise>--[a-z-]+)|<(?<promise>[^>]+)>|\[(?<promise>(?:default|env): [^\]]+)\]")]
    private static partial Regex Promise();
}
