using TimeZoneConverter;

namespace DerMarket.Core.Days;

/// <summary>
/// Finds time zones by their IANA names. On Windows .NET needs ICU for that, which this program does not load.
/// </summary>
internal static class TimeZones
{
    public static TimeZoneInfo? Find(string name) =>
        Find(name, id => TimeZoneInfo.TryFindSystemTimeZoneById(id, out var zone) ? zone : null);

    /// <param name="findInSystem">Knows the system's own names only.</param>
    public static TimeZoneInfo? Find(string name, Func<string, TimeZoneInfo?> findInSystem) =>
        findInSystem(name)
        ?? (TZConvert.TryIanaToWindows(name, out var windowsName) ? findInSystem(windowsName) : null);
}
