namespace DerMarket.Grid.Networks;

/// <summary>
/// What tells a unit or line from the others when the rows of network.m shift. Its JSON is part of the stored format.
/// </summary>
/// <param name="Place">Its bus, or its two.</param>
/// <param name="Size">A unit's Pmax, or a line's reactance.</param>
internal sealed record ElementIdentity(int Row, string? Name, string Place, double Size)
{
    public static ElementIdentity[] AllOf(Network network, OutageType type) =>
        type == OutageType.Unit
            ? Array.ConvertAll(network.Units, unit => new ElementIdentity(
                unit.Row,
                unit.Name,
                $"{unit.Bus}",
                unit.MaxMw
            ))
            : Array.ConvertAll(network.Branches, line => new ElementIdentity(
                line.Row,
                line.Name,
                $"{line.From}-{line.To}",
                line.Reactance
            ));

    /// <summary>The row now of each row before, for those that are still there.</summary>
    public static Dictionary<int, int> RowsNow(Network before, Network now, OutageType type)
    {
        var (earlier, all) = (AllOf(before, type), AllOf(now, type));
        var kept = earlier
            .Select(one => (Before: one.Row, Now: one.RowIn(all, earlier.Length)))
            .Where(one => one.Now is not null);
        return kept.OrderBy(one => one.Before != one.Now)
            .DistinctBy(one => one.Now)
            .ToDictionary(one => one.Before, one => one.Now!.Value);
    }

    /// <summary>
    /// Its row now: by its name, or else by its place and size. Null if it is gone, or cannot be told.
    /// </summary>
    /// <param name="countBefore">How many there were when it was noted.</param>
    public int? RowIn(ElementIdentity[] all, int countBefore)
    {
        if (Name is not null && all.Any(one => one.Name is not null))
        {
            return Array.Find(all, one => one.Name == Name)?.Row;
        }

        var alike = Array.FindAll(all, one => (one.Place, one.Size) == (Place, Size));
        var isRerated = all.Length == countBefore && all.Any(one => (one.Row, one.Place) == (Row, Place));
        return alike.MinBy(one => Math.Abs(one.Row - Row))?.Row ?? (isRerated ? Row : null);
    }
}
