using System.Net;
using System.Net.Sockets;

namespace DerMarket.Tests.Support.Servers;

internal static class LoopbackPorts
{
    private static int _next = 20_000 + (Environment.ProcessId % 100 * 100);

    /// <summary>
    /// A free port below the range of outgoing connections, so that none takes it while its server is down.
    /// </summary>
    public static int FreePort()
    {
        while (true)
        {
            var port = Interlocked.Increment(ref _next);
            try
            {
                using var listener = new TcpListener(IPAddress.Loopback, port);
                listener.Start();
                return port;
            }
            catch (SocketException) { }
        }
    }
}
