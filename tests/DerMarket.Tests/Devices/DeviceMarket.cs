using System.Text.Json;
using DerMarket.Agent.Sessions;
using DerMarket.Agent.Storage;
using DerMarket.Cases.Files;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Forecasts;
using DerMarket.Hosting;
using DerMarket.Tests.Live;
using DerMarket.Tests.Settlement;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Tests.Devices;

/// <summary>A car's stay on the test's day.</summary>
/// <param name="TellsNeed">False leaves the agent to estimate it from the charger's history.</param>
internal sealed record TestStay(
    TestCharger Charger,
    DateTimeOffset From,
    DateTimeOffset Until,
    double Kwh,
    bool TellsNeed
);

/// <summary>
/// A live day of six-bus, minute by minute, whose only VPP has chargers by OCPP and batteries by MQTT.
/// </summary>
internal sealed class DeviceMarket : IDisposable
{
    public const string VppId = "vpp-3";

    private static readonly TimeSpan Step = TimeSpan.FromMinutes(1);

    private readonly int _ocppPort = LoopbackPorts.FreePort();
    private readonly SampleDay _measured;

    /// <param name="quirks">Of the first chargers.</param>
    /// <param name="siteMaxKw">Puts all chargers behind one connection.</param>
    public DeviceMarket(int cars, int batteries, string[]? quirks = null, double? siteMaxKw = null)
    {
        var (random, day) = (new Random(30), RepositoryFiles.ReadExample("six-bus").DispatchedEvery(5));
        var start = day.Day.LocalDay.Start;
        Stays = Series.Of(cars, i =>
        {
            var charger = new TestCharger(
                $"cp-{i}",
                i % 2 == 0 ? 11 : 7.4,
                i % 2 == 0 ? 3 : 1,
                i % 5 == 0 ? "W" : "A",
                quirks?.ElementAtOrDefault(i)
            );
            var from = start.AddMinutes((i % 3 == 2 ? 12 * 60 : 20) + random.Next(150));
            return new TestStay(
                charger,
                from,
                from.AddMinutes(random.Next(7 * 60, 9 * 60)),
                random.Next(10, charger.Quirk is null ? 22 : 13),
                TellsNeed: i % 4 != 3 || charger.Quirk is not null
            );
        });
        var history =
            from stay in Stays
            from back in Enumerable.Range(2, 14)
            let begun = stay.From.AddDays(-back)
            select new ChargingSession(
                $"{stay.Charger.Id} {back}",
                begun,
                stay.Until.AddDays(-back).AddMinutes(random.Next(-30, 30)),
                stay.Kwh + random.Next(-3, 4),
                stay.Charger.Kw
            )
            {
                Charger = stay.Charger.Id,
            };
        Homes = new TestHomes(
            VppId,
            Series.Of(batteries, i => new TestBattery($"home-{i}", 4 + (2 * random.NextDouble())))
        );
        var fleet = day.WithFleet(VppId, Homes.Batteries.Select(Described))
            .SettledBy(SettlementCases.Damages)
            .WithSolver(solver => solver with { SampleDays = 40, RehearsalDays = 0, Negotiate = false });
        Market = new LiveMarket(
            fleet with
            {
                Sessions = history.ToLookup(_ => VppId),
                Chargers = Array.ConvertAll(Stays, stay => new ChargerRow(
                    VppId,
                    new(stay.Charger.Id, stay.Charger.Kw, stay.Charger.Phases)
                    {
                        Site = siteMaxKw is null ? null : "garage",
                        SiteMaxKw = siteMaxKw,
                    },
                    stay.Charger.Password
                )),
            }
        );
        _measured = Market.Day.Measured(3, spread: 0.03);
        Now = start;
    }

    public LiveMarket Market { get; }

    public TestHomes Homes { get; }

    public TestChargers Chargers { get; } = new();

    public TestStay[] Stays { get; }

    public DateTimeOffset Now { get; private set; }

    public string Endpoint => $"ws://127.0.0.1:{_ocppPort}/ocpp";

    /// <summary>What the devices have really drawn in each period.</summary>
    public double[] MeteredKwh { get; } = new double[24];

    /// <summary>By charger: what its car had when it left.</summary>
    public Dictionary<string, double> LeftWithKwh { get; } = [];

    /// <summary>Clears the day, connects the devices, and begins it.</summary>
    public async Task<DeviceMarket> BeginAsync()
    {
        await Homes.StartAsync();
        await Chargers.DoAsync(new { Command = "add", Settings = Stays.Select(stay => stay.Charger) });
        await Market.StartAsync(Market.Day.Day.Market.GateOf(Market.Date).AddHours(-1));
        await Market.Run(["submit", Market.CaseFolder, "--to", Market.Url]).SucceededAsync();
        await Market.MoveToAsync(Now - (2 * Step));
        await StartAgentAsync(Market.Now);
        await Market.MoveToAsync(Now - Step);
        await Homes.ReportAsync(Market.Now);
        await Chargers.DoAsync(new { Command = "advance", To = Now });
        await ActAsync();
        return this;
    }

    public async Task StartAgentAsync(DateTimeOffset clock)
    {
        await Market.StartAsync(clock, "--ocpp", $"ws://127.0.0.1:{_ocppPort}", "--mqtt", Homes.Url);
        await Homes.AgentIsAsync("online");
        await Chargers.DoAsync(new { Command = "connect", Endpoint });
    }

    /// <param name="hasAgent">False while the daemon is down.</param>
    public async Task RunUntilAsync(DateTimeOffset until, bool hasAgent = true)
    {
        while (Now < until)
        {
            var carsKwh = (await Chargers.DoAsync(new { Command = "advance", To = Now + Step })).GetDouble();
            MeteredKwh[Market.Times.PeriodAt(Now)] += carsKwh + Homes.Advance(Now, Step);
            Now += Step;
            await (hasAgent ? ActAsync() : Task.CompletedTask);
        }
    }

    public async Task<Dictionary<string, ListedDevice>> DevicesAsync() =>
        JsonSerializer
            .Deserialize<FleetListed>((await Market.GetAsync($"/api/vpps/{VppId}/fleet/{Market.Date:O}"))!, Wire.Json)!
            .Devices!.ToDictionary(device => device.Id);

    /// <summary>What all devices draw now, less the standing call.</summary>
    public async Task<double> MissKwAsync() =>
        (await Chargers.ReportAsync()).Values.Sum(charger => charger.PowerKw)
        + Homes.Batteries.Sum(battery => Homes.PowerKw(battery, Now))
        - (1000 * (await Market.DispatchesAsync()).Last(row => row.Id == VppId).Mw);

    /// <summary>Runs to the day's end, and settles it by what the devices really drew.</summary>
    public async Task<StatementIssued> SettleAsync()
    {
        await RunUntilAsync(Market.Times.End);
        await Market.AcceptAsync(
            new MetersRead(
                "meters",
                Now,
                Market.Date,
                [.. MeteredKwh.Select((kwh, t) => new MeterReading(VppId, t + 1, kwh / 1000))]
            )
        );
        return JsonSerializer.Deserialize<StatementIssued[]>(
            (await Market.GetAsync($"/api/clearings/{Market.Date:O}/statements"))!,
            Wire.Json
        )![^1];
    }

    /// <summary>The sessions in the agent's log that came by OCPP.</summary>
    public async Task<ChargingSession[]> LoggedAsync()
    {
        await Market.MoveToAsync(Now + Step);
        using var data = new DaemonDataFolder(Market.Files["data"]);
        var repository = await SqliteDocumentRepository.OpenAsync(data.AgentFile(VppId), NullLogger.Instance, Token);
        return
        [
            .. (await new SessionLog(repository, TimeProvider.System).ByIdAsync(Token))
                .Values.Select(one => one.Session)
                .Where(one => one.Start >= Market.Times.Start),
        ];
    }

    public void Dispose()
    {
        Market.Dispose();
        Chargers.Dispose();
        Homes.Dispose();
    }

    private static Der Described(TestBattery battery) =>
        new()
        {
            Id = battery.Id,
            Kind = DerKind.Battery,
            FirstPeriod = 1,
            LastPeriod = 24,
            MinPowerMw = -TestBattery.Kw / 1000,
            MaxPowerMw = TestBattery.Kw / 1000,
            Level = new StorageLevel
            {
                Min = 0.001,
                Max = TestBattery.Kwh / 1000,
                Initial = 0.005,
            },
        };

    /// <summary>The agent's clock catches up, cars come and go, and every device says what it draws.</summary>
    private async Task ActAsync()
    {
        await Market.MoveToAsync(Now);
        if (Now.Minute % 5 == 4 && Now < Market.Times.End)
        {
            await Market.AcceptAsync(_measured.At(Market.Day, Market.Times.StepAt(Now)) with { At = Now });
        }

        foreach (var (charger, from, until, kwh, tellsNeed) in Stays)
        {
            if (from == Now)
            {
                await Chargers.DoAsync(
                    new
                    {
                        Command = "plug",
                        charger.Id,
                        kwh,
                    }
                );
                var request = new ChargingRequested(SubmissionRules.NewId(), Now, VppId, charger.Id)
                {
                    Need = new(kwh, until),
                };
                await (tellsNeed ? Market.AcceptAsync(request) : Task.CompletedTask);
            }

            if (until == Now)
            {
                LeftWithKwh[charger.Id] = (await Chargers.DoAsync(new { Command = "unplug", charger.Id })).GetDouble();
            }
        }

        // The agent's loop takes its next turn within seconds of a car's coming or going, and not a whole step later.
        await (
            Stays.Any(stay => stay.From == Now || stay.Until == Now)
                ? Market.MoveToAsync(Now.AddSeconds(5))
                : Task.CompletedTask
        );
        await Task.WhenAll(Chargers.DoAsync(new { Command = "meter" }), Homes.ReportAsync(Now));
    }
}
