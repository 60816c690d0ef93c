using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Hosting;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

public sealed class SubmitTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task Submit_warns_of_another_network_or_prices_and_the_day_shows_a_shortfall_and_an_empty_fleet()
    {
        var usual = TestCluster.UsualDay.By(Method.Volume);
        using var cluster = await TestCluster.StartAsync(
            Servers,
            usual with
            {
                Ders = usual
                    .Ders.Where(fleet => fleet.Key != "south")
                    .SelectMany(fleet => fleet, (fleet, der) => (fleet.Key, der))
                    .ToLookup(one => one.Key, one => one.der),
            }
        );
        cluster.StartAgent("south");
        string[][] transports =
        [
            ["--to", cluster.Url],
            ["--broker", Servers.Broker.UrlOf(BrokerTopology.PublisherUser)],
        ];
        string[] submit = ["submit", cluster.CaseFolder, "--only", "forecast", "--clear-now"];

        Assert.Equal("", (await cluster.Run([.. submit, .. transports[0]]).SucceededAsync()).Errors);
        cluster
            .Files.Replace("case/market.json", "\"loadSheddingPrice\": 1000", "\"loadSheddingPrice\": 900")
            .Replace("case/network.m", "mpc.baseMVA = 100", "mpc.baseMVA = 90");
        foreach (var transport in transports)
        {
            Assert.Contains(
                "warning: the case differs from the market in: network, prices.",
                (await cluster.Run([.. submit, .. transport]).SucceededAsync()).Errors
            );
        }

        var date = usual.Day.DeliveryDate;
        await cluster.ResultAsync(date);
        using var data = new DaemonDataFolder(cluster.Files["data"]);
        var award = (AwardPublished)
            Wire.Decode(Wire.NameOf(typeof(AwardPublished)), File.ReadAllBytes(data.AwardFile("east", date)));
        await cluster.SendAsAsync("east", new AwardAcknowledged("east", date, award.Day.ClearingId, ShortfallMw: 1.5));
        await cluster.ShowsAsync(
            $"/api/clearings/{date:O}",
            "\"shortfallsMw\":{\"east\":1.5},\"emptyVpps\":\\[\"south\"\\]"
        );
        await cluster.ShowsAsync($"/days/{date:O}", "(?s)east falls 1.50 MW short.*no DER of south can move");
    }

    [Fact]
    public async Task An_ordinary_PostgreSQL_URL_connects()
    {
        var server = PostgresConnectionString.Parse(await Servers.Database.CreateAsync());
        var url =
            $"postgresql://{server.Username}:{server.Password}@{server.Host}:{server.Port}/{server.Database}"
            + "?connect_timeout=9&application_name=market&target_session_attrs=read-write"
            + "&channel_binding=prefer&sslmode=disable";

        Assert.Equal(
            "market",
            await TestDatabase.ScalarAsync<string>(
                PostgresConnectionString.Parse(url).ConnectionString,
                "SHOW application_name"
            )
        );
    }
}
