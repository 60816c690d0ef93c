using DerMarket.Core.Days;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Monitoring;

/// <summary>
/// How the market stands, from the database alone, so that it is the same after a restart and on every replica.
/// </summary>
/// <param name="Days">
/// The latest, and today and tomorrow however many later ones there are. The newest is first.
/// </param>
/// <param name="Rounds">Those of the current day.</param>
internal sealed record MarketSnapshot(
    Market Market,
    DateTimeOffset Now,
    ClearingStatus[] Days,
    RoundReport[] Rounds,
    IReadOnlyList<AgentPresence> Agents
)
{
    /// <summary>Agents announce themselves every minute.</summary>
    public static readonly TimeSpan Silence = TimeSpan.FromMinutes(5);

    private const int MaxDays = 30;

    public DateOnly Tomorrow => LocalDay.Containing(Now, Market.Zone).Date.AddDays(1);

    /// <summary>Those in the market, and those that are out of it but still hold an award for today or later.</summary>
    public string[] VppIds =>
        [
            .. Market
                .Vpps.Select(vpp => vpp.Id)
                .Union(
                    Coming.Select(day => day.Outline).OfType<ResultOutline>().SelectMany(day => day.PeakAwardsMw.Keys)
                ),
        ];

    /// <summary>Today and the later days.</summary>
    public IEnumerable<ClearingStatus> Coming => Days.Where(day => day.DeliveryDate >= Tomorrow.AddDays(-1));

    /// <summary>The day that is being cleared or, if none is, whose gate closed last or closes next.</summary>
    public ClearingStatus? Current =>
        Days.Where(day => day.State != ClearingState.Collecting).MaxBy(day => (day.IsRunning, day.GateClosesAt))
        ?? Days.LastOrDefault();

    public ClearingStatus? LastPublished => Days.Where(day => day.Outline is not null).MaxBy(day => day.GateClosesAt);

    /// <summary>
    /// The earliest time by which a day that is still to be published should be. A day without a forecast counts too.
    /// </summary>
    public DateTimeOffset NextDeadline
    {
        get
        {
            var unopened = Enumerable
                .Range(0, Days.Length + 1)
                .Select(Tomorrow.AddDays)
                .First(date => Days.All(day => day.DeliveryDate != date));
            return Days.Where(day =>
                    day.IsRunning || (day.State != ClearingState.Published && day.DeliveryDate >= Tomorrow)
                )
                .Select(day => day.DueAt)
                .Append(Market.GateOf(unopened).AddSeconds(Market.Deadlines.NegotiationSeconds))
                .Min();
        }
    }

    public static async Task<MarketSnapshot> ReadAsync(
        IClearingRepository repository,
        Market market,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var queries = new ClearingQueries(repository);
        var today = LocalDay.Containing(now, market.Zone).Date;
        List<ClearingStatus> days = [.. await queries.ListAsync(MaxDays, cancellation)];
        foreach (var date in (DateOnly[])[today.AddDays(1), today])
        {
            if (
                days.Count >= MaxDays
                && date < days[^1].DeliveryDate
                && await queries.StatusAsync(date, cancellation) is { } crowdedOut
            )
            {
                days.Add(crowdedOut);
            }
        }

        var snapshot = new MarketSnapshot(
            await VppRoster.MarketAsync(market, repository, cancellation),
            now,
            [.. days],
            [],
            await repository.ListAgentsAsync(cancellation)
        );
        return snapshot.Current is { } current
            ? snapshot with
            {
                Rounds = await queries.RoundsAsync(current.DeliveryDate, cancellation),
            }
            : snapshot;
    }

    /// <summary>How many of a VPP's awards, for today or later, its agent has not yet acknowledged.</summary>
    public int UnacknowledgedBy(string vppId) =>
        Coming.Count(day => day.State == ClearingState.Published && day.AwaitedVpps.Contains(vppId));

    public AgentPresence? PresenceOf(string vppId) => Agents.FirstOrDefault(agent => agent.VppId == vppId);
}
