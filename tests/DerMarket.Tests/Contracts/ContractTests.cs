using System.ComponentModel;
using System.Reflection;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;
using System.Text.RegularExpressions;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Tests.Contracts;

public sealed class ContractTests
{
    private static readonly JsonSerializerOptions Pretty = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };
    private static readonly string Folder = Path.Combine(RepositoryFiles.Root, "contracts");

    [Fact]
    public void The_schemas_are_those_of_the_code()
    {
        var folder = Path.Combine(Folder, "schemas", "v1");
        var expected = Wire.Types.ToDictionary(
            type => Path.Combine(folder, type.Key.Split('.')[^1] + ".json"),
            type => SchemaOf(type.Value)
        );
        if (Environment.GetEnvironmentVariable("DERMARKET_UPDATE_CONTRACTS") == "1")
        {
            Directory.CreateDirectory(folder);
            expected.ToList().ForEach(schema => File.WriteAllText(schema.Key, schema.Value));
            Assert.Skip(
                "The schemas were rewritten. Review the change: released messages may only gain optional fields."
            );
        }

        Assert.Equal(expected.Keys.Order(), Directory.GetFiles(folder).Order());
        Assert.All(expected, schema => Assert.Equal(schema.Value, File.ReadAllText(schema.Key)));
    }

    [Fact]
    public void The_AsyncAPI_document_has_every_message_and_exchange_and_no_other()
    {
        var document = File.ReadAllText(Path.Combine(Folder, "asyncapi.yaml"));
        var names = Wire.Types.Keys.Select(name => name.Split('.')[^1]).ToHashSet();

        Assert.Equal(Wire.Types.Keys.ToHashSet(), Found(@"name: (\S+)"));
        Assert.Equal(names, Found(@"'#/components/messages/(\S+)'"));
        Assert.Equal(names, Found(@"'\./schemas/v1/(\S+)\.json'"));
        Assert.Equal(
            Enum.GetValues<RouteKind>().Select(kind => BrokerTopology.Exchange(new Route(kind))).ToHashSet(),
            Found(@"address: ([\w.-]+)")
        );

        HashSet<string> Found(string pattern) =>
            [.. Regex.Matches(document, pattern).Select(match => match.Groups[1].Value)];
    }

    [Theory]
    [InlineData(null, "{}", "has no type")]
    [InlineData("dermarket.v9.hello", "{}", "not in the contract")]
    [InlineData("dermarket.v1.baseline-announced", "{", "not a valid")]
    [InlineData("dermarket.v1.baseline-announced", "null", "null")]
    [InlineData(
        "dermarket.v1.baseline-announced",
        """{"vppId":"a","deliveryDate":"2027-01-15","clearingId":"c"}""",
        "baselineMw"
    )]
    [InlineData(
        "dermarket.v1.baseline-announced",
        """{"vppId":"a","deliveryDate":"2027-01-15","clearingId":"c","baselineMw":null}""",
        "null"
    )]
    [InlineData(
        "dermarket.v1.baseline-announced",
        """{"vppId":"a","deliveryDate":"2027-01-15","clearingId":"c","baselineMw":[1e999]}""",
        "between -1e12 and 1e12"
    )]
    [InlineData(
        "dermarket.v1.baseline-announced",
        """{"vppId":"a","deliveryDate":"2027-01-15","clearingId":"c","baselineMw":["NaN"]}""",
        "baselineMw[0]"
    )]
    [InlineData(
        "dermarket.v1.ders-withdrawn",
        """{"id":"1","issuedAt":"2027-01-01T00:00:00Z","vppId":"a","derIds":[null]}""",
        "null"
    )]
    [InlineData(
        "dermarket.v1.ders-withdrawn",
        """{"id":"1","issuedAt":"2027-01-01T00:00:00Z","vppId":"a","derIds":[],"all":true}""",
        "'all'"
    )]
    public void A_malformed_message_is_refused_with_the_reason(string? type, string body, string reason) =>
        Assert.Contains(
            reason,
            Assert.Throws<BadMessageException>(() => Wire.Decode(type, Encoding.UTF8.GetBytes(body))).Message
        );

    [Fact]
    public void A_message_past_the_size_limit_is_refused_unread() =>
        Assert.Contains(
            "the limit is",
            Assert
                .Throws<BadMessageException>(() => Wire.Decode("dermarket.v1.receipt", new byte[Wire.MaxBytes + 1]))
                .Message
        );

    [Theory]
    [InlineData("vpp-1")]
    [InlineData("a.b/ü %41")]
    public void An_exchange_name_leads_back_to_its_route(string vppId) =>
        Assert.All(
            [
                Route.Forecasts,
                Route.ForecastReceipts,
                Route.ToAgent(vppId),
                Route.FromAgent(vppId),
                Route.Registrations(vppId),
                Route.RegistrationReceipts(vppId),
            ],
            route => Assert.Equal(route, BrokerTopology.RouteOf(BrokerTopology.Exchange(route)))
        );

    private static string SchemaOf(Type type)
    {
        var schema = Wire
            .Json.GetJsonSchemaAsNode(
                type,
                new JsonSchemaExporterOptions { TreatNullObliviousAsNonNullable = true, TransformSchemaNode = Describe }
            )
            .AsObject();
        schema.Insert(0, "$schema", "http://json-schema.org/draft-07/schema#");
        schema.Insert(1, "title", Wire.NameOf(type));
        return schema.ToJsonString(Pretty) + "\n";
    }

    private static JsonNode Describe(JsonSchemaExporterContext context, JsonNode schema)
    {
        var description =
            context
                .PropertyInfo?.AttributeProvider?.GetCustomAttributes(typeof(DescriptionAttribute), inherit: false)
                .FirstOrDefault() as DescriptionAttribute
            ?? context.TypeInfo.Type.GetCustomAttribute<DescriptionAttribute>();
        if (description is not null && schema is JsonObject described)
        {
            described.Insert(0, "description", description.Description);
        }

        // JSON Schema's format "time" demands an offset, and a local time has none.
        if (schema is JsonObject timed && (string?)timed["format"] == "time")
        {
            timed.Remove("format");
            timed["pattern"] = @"^\d\d:\d\d(:\d\d)?$";
        }

        return schema;
    }
}
