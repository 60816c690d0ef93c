using System.Net;

namespace DerMarket.Infrastructure;

internal static class Loopback
{
    /// <summary>Whether a host's name or address is this machine's own, and so out of any other's reach.</summary>
    public static bool Includes(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host.Trim('[', ']'), out var address) && IPAddress.IsLoopback(address));
}
