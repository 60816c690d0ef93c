using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core.Sets;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting.InProcess;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Studies;

namespace DerMarket.Tests.Support;

/// <summary>Short ways to clear a case through the real saga.</summary>
internal static class TestMarkets
{
    public static Case By(this Case day, Method method, CertificateKind certificate = CertificateKind.Shares) =>
        day.WithSolver(solver => solver with { Method = method, Certificate = certificate });

    public static Case WithDeadlines(this Case day, MarketDeadlines deadlines) =>
        day.With(market => market with { Deadlines = deadlines });

    public static Case WithScenarios(this Case day, Scenario[] scenarios) =>
        day with
        {
            Day = day.Day with { Forecast = day.Day.Forecast with { Scenarios = scenarios } },
        };

    /// <summary>The six-bus example with four of its scenarios, and its DERs dealt out among three VPPs.</summary>
    public static Case ThreeVpps()
    {
        var day = RepositoryFiles.ReadExample("six-bus");
        day = day.WithScenarios(
            Array.ConvertAll(day.Day.Forecast.Scenarios[..4], scenario => scenario with { Probability = 0.25 })
        );
        Vpp[] vpps = [new("north", 3), new("east", 4), new("south", 5)];
        return day.With(market => market with { Vpps = vpps }) with
        {
            Ders = day.Ders["vpp-3"].Index().ToLookup(der => vpps[der.Index / 15].Id, der => der.Item),
        };
    }

    /// <summary>The same VPPs in a market that passes through every phase with little work.</summary>
    public static Case ThreeVppsInFewRounds()
    {
        var day = ThreeVpps().WithSolver(solver => solver with { Tolerance = 0.1 });
        return day.WithScenarios([.. day.Day.Forecast.Scenarios[..2].Select(one => one with { Probability = 0.5 })]);
    }

    /// <summary>
    /// A DC optimal power flow: one period with a MATPOWER file's own load, no uncertainty and no VPP.
    /// </summary>
    public static Case OneHour(string network)
    {
        using var folder = new TempFolder("toy");
        return Case.Read(
            folder
                .Edit("network.m", _ => network)
                .Edit("market.json", _ =>
                    """{ "fuelSegments": 200, "loadSheddingPrice": 100000, "solver": { "method": "refined" } }"""
                )
                .Edit("ders.csv", text => text.Split('\n')[0])
                .Edit("scenarios.csv", _ => "scenario,period\n1,1")
                .Edit("forecast.csv", _ =>
                    $"period,load\n1,{Case.ReadMarket(folder.Folder).Network.Buses.Sum(bus => bus.LoadMw)}"
                )
                .Folder
        );
    }

    /// <param name="tamper">Turns each message that is sent into the messages that arrive.</param>
    public static Task<ClearedDay> ClearAsync(
        this Case day,
        Func<TransportMessage, IMessage, IEnumerable<TransportMessage>>? tamper = null
    ) =>
        LocalMarket
            .ClearInMemoryAsync(
                day,
                new LocalMarketOptions
                {
                    SetpointTimeout = day.Day.Market.RoundTime,
                    DecorateSender = tamper is null ? null : sender => new TamperingSender(sender, tamper),
                },
                Token
            )
            .WaitAsync(TimeSpan.FromMinutes(8), Token);

    public static ClearingResult ClearCentrally(this Case day) =>
        CentralizedBenchmark.Clear(day.Day, day.BuildFleets(), Token);
}

internal sealed class TamperingSender(
    IMessageSender inner,
    Func<TransportMessage, IMessage, IEnumerable<TransportMessage>> tamper
) : IMessageSender
{
    private readonly Lock _lock = new();

    public async Task SendAsync(TransportMessage message, CancellationToken cancellation)
    {
        TransportMessage[] arriving;
        lock (_lock)
        {
            arriving = [.. tamper(message, message.Decode())];
        }

        foreach (var one in arriving)
        {
            await inner.SendAsync(one, cancellation);
        }
    }
}
