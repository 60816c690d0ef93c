using System.Net;
using System.Net.Sockets;
using DerMarket.Infrastructure;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Hosting.Daemons;

/// <summary>The addresses on which the operator serves HTTP.</summary>
internal static class ListenAddresses
{
    private const int MinTokenLength = 16;

    /// <exception cref="FormatException">One is unusable, or would be open to anybody.</exception>
    public static void Check(string[] urls, string? apiToken)
    {
        Array.ForEach(urls, url => Check(BindingAddress.Parse(url), hasToken: apiToken is not null));
        if (apiToken?.Length < MinTokenLength)
        {
            throw new FormatException($"the API token needs at least {MinTokenLength} characters");
        }
    }

    private static void Check(BindingAddress address, bool hasToken)
    {
        if (address.Scheme != "http" || address.PathBase.Length > 0)
        {
            throw new FormatException($"{address} is not a plain http:// address; put a proxy in front for TLS");
        }

        if (address.Port is < 0 or > ushort.MaxValue || address is { Port: 0, Host: "localhost" })
        {
            throw new FormatException($"{address} has no usable port");
        }

        if (!hasToken && !Loopback.Includes(address.Host))
        {
            throw new FormatException(
                $"{address} is not a loopback address, so it needs an API token: set DERMARKET_API_TOKEN"
            );
        }

        if (IsTaken(address))
        {
            throw new FormatException($"{address} is already in use; choose another port with --urls");
        }
    }

    /// <summary>
    /// Kestrel would find out too, but only after the bus has started, and each part would then log its own failure.
    /// </summary>
    private static bool IsTaken(BindingAddress address)
    {
        try
        {
            using var probe = new TcpListener(
                IPAddress.TryParse(address.Host, out var host) ? host : IPAddress.Loopback,
                address.Port
            );
            probe.Start();
            return false;
        }
        catch (SocketException error)
        {
            return error.SocketErrorCode == SocketError.AddressAlreadyInUse;
        }
    }
}
