using DerMarket.Agent.Devices;
using DerMarket.Agent.Sessions;
using DerMarket.Agent.Storage;
using DerMarket.Mqtt;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Tests.Devices;

[FullSuiteOnly]
public sealed class MqttGatewayTests
{
    private static readonly Topics Topics = new("vpp");
    private static readonly DeviceSetpoint Setpoint = new(2, DateTimeOffset.UnixEpoch, DateTimeOffset.MaxValue);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_withdrawn_DER_loses_its_retained_setpoint_and_gets_it_again_when_it_is_back(bool isOffline)
    {
        using var homes = new TestHomes("vpp", []);
        await homes.StartAsync();
        var stored = new MemoryDocumentRepository();
        var hub = new DeviceHub("vpp", stored, new SessionLog(stored, TimeProvider.System), TimeProvider.System);
        var gateway = new MqttGateway(new MqttAddress(homes.Url), hub, NullLogger.Instance);
        if (isOffline)
        {
            await ConnectedAsync(JoinAsync);
            await hub.Ders.KeepAsync([], Token);
            await ConnectedAsync(LeaveAndRejoinAsync);
        }
        else
        {
            await ConnectedAsync(async () =>
            {
                await JoinAsync();
                await LeaveAndRejoinAsync();
            });
        }

        async Task JoinAsync()
        {
            await hub.Ders.KeepAsync(["a"], Token);
            gateway.Send("a", Setpoint);
            await UntilAsync(() => Payloads() is [{ Length: > 0 }, { Length: > 0 }], "both are published");
        }

        async Task LeaveAndRejoinAsync()
        {
            await hub.Ders.KeepAsync([], Token);
            await UntilAsync(() => Payloads() is ["", ""], "both are taken back");
            await JoinAsync();
        }

        string?[] Payloads() =>
            [homes.Heard.GetValueOrDefault(Topics.Discovery("a")), homes.Heard.GetValueOrDefault(Topics.Setpoint("a"))];

        async Task ConnectedAsync(Func<Task> act)
        {
            using var stop = CancellationTokenSource.CreateLinkedTokenSource(Token);
            var running = gateway.RunAsync(stop.Token);
            try
            {
                await act();
            }
            finally
            {
                await stop.CancelAsync();
                await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }
}
