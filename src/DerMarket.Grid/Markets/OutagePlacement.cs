using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Markets;

/// <summary>Keeps each outage with its unit or line, while the forecast and the rows of network.m change.</summary>
internal static class OutagePlacement
{
    /// <param name="network">The one that the outages were checked against.</param>
    public static Outage[] Note(Outage[] outages, Network network)
    {
        var all = ElementsOf(network);
        return Array.ConvertAll(outages, outage =>
            outage with
            {
                Noted = new NotedElement(
                    all[outage.Type].Single(one => one.Row == outage.Row),
                    all[outage.Type].Length
                ),
            }
        );
    }

    /// <summary>The day with these outages, and a warning for each whose unit or line is gone.</summary>
    public static MarketDay Place(MarketDay day, Outage[] noted)
    {
        var all = ElementsOf(day.Network);
        var placed = Array.ConvertAll(noted, one => (Outage: one, Row: RowNow(one, all[one.Type])));
        var gone =
            from one in placed.Where(own => own.Row is null).Select(own => own.Outage)
            let kind = one.Type == OutageType.Unit ? "unit" : "line"
            let label = one.Noted?.Identity.Name ?? $"{one.Row}"
            select $"The outage of {kind} {label} is dropped: network.m no longer has it.";
        var moved =
            from one in placed
            where one.Row is not null
            select one.Outage with
            {
                Row = one.Row!.Value,
                LastPeriod = Math.Min(one.Outage.LastPeriod, day.Horizon.Periods),
                Noted = null,
            };
        return day.Warned(gone) with
        {
            Outages = [.. moved.Where(one => one.Problem(day.Network, day.Horizon.Periods) is null)],
        };
    }

    private static Dictionary<OutageType, ElementIdentity[]> ElementsOf(Network network) =>
        Enum.GetValues<OutageType>().ToDictionary(type => type, type => ElementIdentity.AllOf(network, type));

    /// <summary>An earlier release has noted only the row.</summary>
    private static int? RowNow(Outage outage, ElementIdentity[] all) =>
        outage.Noted is var (identity, count)
            ? identity.RowIn(all, count)
            : Array.Find(all, one => one.Row == outage.Row)?.Row;
}
