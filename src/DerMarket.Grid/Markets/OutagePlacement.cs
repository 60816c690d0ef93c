using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Markets;

/// <summary>Keeps each outage with its unit or line, while the forecast and the rows of network.m change.</summary>
internal static class OutagePlacement
{
    /// <param name="network">The one that the outages were checked against.</param>
    public static Outage[] Note(Outage[] outages, Network network) => Array.ConvertAll(outages, outage =>
        {
            var all = ElementIdentity.AllOf(network, outage.Type);
            return outage with { Noted = new NotedElement(all.Single(one => one.Row == outage.Row), all.Length) };
        });

    /// <summary>The day with these outages, and a warning for each whose unit or line is gone.</summary>
    public static MarketDay Place(MarketDay day, Outage[] noted)
    {
        var placed = noted.ToLookup(one => RowNow(one, day.Network) is not null);
        var gone =
            from one in placed[false]
            let kind = one.Type == OutageType.Unit ? "unit" : "line"
            let label = one.Noted?.Identity.Name ?? $"{one.Row}"
            select $"The outage of {kind} {label} is dropped: network.m no longer has it.";
        var moved = placed[true]
            .Select(one =>
                one with
                {
                    Row = RowNow(one, day.Network)!.Value,
                    LastPeriod = Math.Min(one.LastPeriod, day.Horizon.Periods),
                    Noted = null,
                }
            );
        return day.Warned(gone) with
        {
            Outages = [.. moved.Where(one => one.Problem(day.Network, day.Horizon.Periods) is null)],
        };
    }

    /// <summary>An earlier release has noted only the row.</summary>
    private static int? RowNow(Outage outage, Network network)
    {
        var all = ElementIdentity.AllOf(network, outage.Type);
        return outage.Noted is var (identity, count)
            ? identity.RowIn(all, count)
            : Array.Find(all, one => one.Row == outage.Row)?.Row;
    }
}
