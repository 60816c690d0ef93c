using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Results;

/// <summary>The names that network.m gives its units and lines, by row.</summary>
internal sealed record ElementNames(Dictionary<int, string> Units, Dictionary<int, string> Lines)
{
    /// <returns>Null if it gives none.</returns>
    public static ElementNames? Of(Network network)
    {
        var names = new ElementNames(Named(OutageType.Unit), Named(OutageType.Line));
        return names.Units.Count + names.Lines.Count > 0 ? names : null;

        Dictionary<int, string> Named(OutageType type) =>
            ElementIdentity
                .AllOf(network, type)
                .Where(one => one.Name is not null)
                .ToDictionary(one => one.Row, one => one.Name!);
    }
}
