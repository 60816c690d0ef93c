namespace DerMarket.Fleets.Devices;

/// <summary>The names of the kinds of DER in files and messages.</summary>
internal static class DerKindNames
{
    public static IEnumerable<string> All => Enum.GetValues<DerKind>().Select(Of);

    public static string Of(DerKind kind) =>
        kind == DerKind.ThermalLoad ? "thermal" : kind.ToString().ToLowerInvariant();

    /// <summary>The kind with this name, in any letter case, or null.</summary>
    public static DerKind? Parse(string name) =>
        Enum.GetValues<DerKind>()
            .Cast<DerKind?>()
            .FirstOrDefault(kind => Of(kind!.Value).Equals(name.Trim(), StringComparison.OrdinalIgnoreCase));
}
