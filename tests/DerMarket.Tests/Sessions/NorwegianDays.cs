using DerMarket.Agent.Sessions;
using DerMarket.Cases;
using DerMarket.Cases.Files;
using DerMarket.Cases.Importing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Operation;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Results;
using DerMarket.Hosting.Replay;

namespace DerMarket.Tests.Sessions;

/// <summary>What one VPP had and earned on a day.</summary>
/// <param name="Earned">Capacity and deployment, without the fine on withheld power.</param>
/// <param name="ThereMwh">
/// The awarded capacity, less how far the reported range fell short of the owed one within it.
/// </param>
internal sealed record SessionDay(double Earned, double Capacity, double Fined, double AwardedMwh, double ThereMwh);

/// <summary>
/// The residential sessions from Trondheim as the only VPP of six-bus. Each day meets another of that case's unseen
/// days.
/// </summary>
internal sealed class NorwegianDays
{
    private const string VppId = "vpp-3";

    private readonly Case _market = FirmCases
        .Learning("six-bus")
        .WithSolver(solver => solver with { SampleDays = 200, RehearsalDays = 0, Negotiate = false });
    private readonly SampleDay[] _unseen;
    private MidnightState? _before;

    public NorwegianDays()
    {
        using var folder = new TempFolder();
        File.Copy(Path.Combine(RepositoryFiles.Reference("six-bus"), "market.json"), folder["market.json"]);
        var source = new ImportSource(RepositoryFiles.Shared("data/exports/ev-sessions-norway.csv"), folder.Folder);
        new SessionImport(source, VppId, ["Start_plugin"], ["End_plugout"], "El_kWh").ToHistory();
        Sessions = [.. SessionsFile.ReadSessions(folder[SessionsFile.FileName], _market.Day.Market, [])[VppId]];
        _unseen = _market.ReadActuals(Path.Combine(RepositoryFiles.Reference("six-bus"), "firm", "unseen.csv"), []);
    }

    public ChargingSession[] Sessions { get; }

    /// <summary>By session: what its setpoints have given it on all days so far.</summary>
    public Dictionary<string, double> ChargedKwh { get; } = [];

    public async Task<SessionDay> FromHistoryAsync(DateOnly date)
    {
        var day = On(date) with { Sessions = Sessions.ToLookup(_ => VppId) };
        var result = (await day.ClearAsync()).Result;
        var replay = new AwardsReplay(day, result, _ => new RealFleet(_before, Sessions));
        var replayed = replay.Operate([ActualsOn(date)], Token);
        _before = replayed.Agents[0][0]!.Ended;
        var (vpp, calls) = (replay.Vpps[0], replayed.Days[0].Calls[0]);
        var byId = Sessions.ToDictionary(session => session.Id);
        foreach (var (id, first, powerMw) in vpp.Setpoints(calls))
        {
            var edges = day.Day.LocalDay.PeriodEdges(day.Day.Horizon)[(first - 1)..];
            Assert.All(powerMw.Index(), t =>
                Assert.InRange(
                    1000 * t.Item,
                    0,
                    (byId[id].PowerKw * byId[id].ToSession().HoursIn(edges[t.Index], edges[t.Index + 1])) + 1e-9
                )
            );
            ChargedKwh[id] = ChargedKwh.GetValueOrDefault(id) + (1000 * powerMw.Sum());
        }

        return Summary(result, replayed) with
        {
            ThereMwh = ThereMwh(result.Vpps[0], vpp, calls),
        };
    }

    /// <summary>
    /// The day's real sessions are registered as EVs before the gate, each with its share of the day.
    /// </summary>
    public async Task<SessionDay> WithForesightAsync(DateOnly date)
    {
        var local = On(date).Day.LocalDay;
        var cars =
            from session in Sessions.Select(SessionMapping.ToSession)
            let mwh = session.EvenMwhAt(local.End) - session.EvenMwhAt(local.Start)
            where mwh > 0
            select new Der
            {
                Id = session.Id,
                Kind = DerKind.Ev,
                AvailableFrom =
                    session.Start > local.Start ? TimeOnly.FromDateTime(session.Start.DateTime) : TimeOnly.MinValue,
                AvailableUntil =
                    session.End < local.End ? TimeOnly.FromDateTime(session.End.DateTime) : TimeOnly.MinValue,
                MinPowerMw = 0,
                MaxPowerMw = session.PowerMw,
                Level = new StorageLevel
                {
                    Min = 0,
                    Max = mwh,
                    Initial = 0,
                    FinalMin = mwh,
                },
            };
        var day = On(date) with { Ders = cars.ToLookup(_ => VppId) };
        var result = (await day.ClearAsync()).Result;
        return Summary(result, new AwardsReplay(day, result).Operate([ActualsOn(date)], Token));
    }

    private static SessionDay Summary(ClearingResult result, ReplayOutcome replayed)
    {
        var (_, capacity, deployment, penalty) = replayed.MeanEarnings()[0];
        var awardedMwh = result.Vpps[0].UpMw.Plus(result.Vpps[0].DownMw).Sum();
        return new SessionDay(capacity + deployment, capacity, penalty, awardedMwh, awardedMwh);
    }

    private static double ThereMwh(VppResult awards, ReplayedVpp vpp, CallShare[][] calls)
    {
        var (agent, fills, thereMwh) = (vpp.NewAgent()!, vpp.Set.InitialFills(), 0.0);
        foreach (var (t, own) in calls.Index())
        {
            var (given, owed, baselineMw) = (agent.Range(), vpp.Set.Range(t, fills), awards.BaselineMw[t]);
            thereMwh +=
                awards.UpMw[t]
                - Math.Clamp(given.LeastMw - Math.Max(owed.LeastMw, baselineMw - awards.UpMw[t]), 0, awards.UpMw[t]);
            thereMwh +=
                awards.DownMw[t]
                - Math.Clamp(Math.Min(owed.MostMw, baselineMw + awards.DownMw[t]) - given.MostMw, 0, awards.DownMw[t]);
            agent.Follow(own);
            fills = vpp.Set.MeanFills(t, fills, own);
        }

        return thereMwh;
    }

    private Case On(DateOnly date) => Case.WithoutDers(_market.Day with { DeliveryDate = date });

    private SampleDay ActualsOn(DateOnly date) => _unseen[date.DayNumber % _unseen.Length] with { Probability = 1 };
}
