using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Solving;

/// <summary>Warns of a VPP that is suddenly far larger than on its recent days, as when kW are read as MW.</summary>
internal static class SizeJumps
{
    private const int RecentDays = 7;
    private const double Factor = 5;

    public static async Task<string[]> WarningsAsync(
        IClearingRepository repository,
        ClearingSagaInstance clearing,
        CancellationToken cancellation
    )
    {
        List<ClearingSagaInstance> recent = [];
        foreach (var daysBefore in Enumerable.Range(1, RecentDays))
        {
            if (await repository.FindAsync(clearing.Day.DeliveryDate.AddDays(-daysBefore), cancellation) is { } stored)
            {
                recent.Add(ClearingSagaInstance.From(stored));
            }
        }

        return [.. Jumps("offered range", agent => agent.RangeMw), .. Jumps("baseline", agent => agent.BaselineMw)];

        IEnumerable<string> Jumps(string what, Func<AgentRoundState, double?> mw) =>
            from today in clearing.Agents
            let before = recent.Max(day => day.Agents.TryGetValue(today.Key, out var agent) ? mw(agent) : null)
            where before > 0 && mw(today.Value) > Factor * before
            select $"The {what} of {today.Key} is {mw(today.Value):G4} MW, but was at most {before:G4} MW in "
                + $"the {RecentDays} days before. Check its units.";
    }
}
