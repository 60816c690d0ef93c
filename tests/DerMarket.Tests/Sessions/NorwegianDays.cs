using DerMarket.Agent.Sessions;
using DerMarket.Cases;
using DerMarket.Cases.Files;
using DerMarket.Cases.Importing;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Operation;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Settlement;
using DerMarket.Hosting.Replay;
using DerMarket.Tests.Settlement;

namespace DerMarket.Tests.Sessions;

/// <summary>What one VPP had and earned on a day.</summary>
/// <param name="Earned">After its damages.</param>
/// <param name="ThereMwh">The awarded capacity, as far as the reported range reached its end.</param>
/// <param name="PaidMwh">
/// Settlement asks more: the range must also have the powers between the baseline and that end.
/// </param>
internal sealed record SessionDay(
    double Earned,
    double Capacity,
    double Damages,
    double AwardedMwh,
    double ThereMwh,
    double PaidMwh
);

/// <summary>
/// The residential sessions from Trondheim as the only VPP of six-bus. Each day is replayed on other unseen days of
/// that case, and the next goes on from the first of them.
/// </summary>
internal sealed class NorwegianDays
{
    private const string VppId = "vpp-3";

    /// <summary>
    /// Most damages fall on the few days on which the grid is short, so one day each would measure luck.
    /// </summary>
    private const int GridDays = 40;

    private readonly Case _market = FirmCases
        .Learning("six-bus")
        .With(market => market with { Settlement = SettlementCases.Damages })
        .WithSolver(solver => solver with { SampleDays = 200, RehearsalDays = 0, Negotiate = false });
    private readonly SampleDay[] _unseen;
    private MidnightState? _before;

    public NorwegianDays(Func<Case, Case>? change = null)
    {
        _market = change?.Invoke(_market) ?? _market;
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
        var replayed = replay.Operate(ActualsOn(date), Token);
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

        return Summary(replayed);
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
        return Summary(new AwardsReplay(day, result).Operate(ActualsOn(date), Token));
    }

    private static SessionDay Summary(ReplayOutcome replayed)
    {
        var (_, capacity, deployment, penalty) = replayed.MeanEarnings()[0];
        var periods = replayed.Settle().SelectMany(day => day.Periods).ToArray();
        var awards = periods.SelectMany(period => period.Terms.Awards).ToArray();
        var awardedMwh = awards.Sum(award => award.Mw);
        return new SessionDay(
            capacity + deployment - penalty,
            capacity,
            penalty,
            awardedMwh,
            awardedMwh - periods.Sum(UnreachedMw),
            awardedMwh - awards.Sum(award => award.MissingMw)
        );
    }

    private static double UnreachedMw(SettledPeriod period)
    {
        var (call, baselineMw) = (period.Metered.Call, period.Terms.BaselineMw);
        var (owed, given) = (call.Review!.Owed, call.Range!.Value);
        return period.Terms.Awards.Sum(award =>
            Math.Clamp(
                award.IsDown
                    ? Math.Min(owed.MostMw, baselineMw + award.Mw) - given.MostMw
                    : given.LeastMw - Math.Max(owed.LeastMw, baselineMw - award.Mw),
                0,
                award.Mw
            )
        );
    }

    private Case On(DateOnly date) => Case.WithoutDers(_market.Day with { DeliveryDate = date });

    private SampleDay[] ActualsOn(DateOnly date) =>
        Series.Of(GridDays, k =>
            _unseen[((GridDays * date.DayNumber) + k) % _unseen.Length] with
            {
                Probability = 1.0 / GridDays,
            }
        );
}
