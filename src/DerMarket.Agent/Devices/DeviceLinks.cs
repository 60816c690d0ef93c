namespace DerMarket.Agent.Devices;

/// <summary>What a device is to draw. After it ends, the device goes back to its owner's ordinary behaviour.</summary>
internal sealed record DeviceSetpoint(double PowerKw, DateTimeOffset From, DateTimeOffset Until)
{
    /// <summary>
    /// If it cannot run at so little: the power that it switches on and off, to draw that on average.
    /// </summary>
    public double? RunningKw { get; init; }
}

/// <summary>
/// A protocol's way to its devices. Sending never waits, and a later setpoint takes the place of one not yet sent.
/// </summary>
internal interface IDeviceLink
{
    /// <summary>Completes once nothing waits to be sent.</summary>
    Task Sent { get; }
}

/// <summary>The way to all DERs of one VPP.</summary>
internal interface IDerLink : IDeviceLink
{
    bool IsConnected { get; }

    void Send(string derId, DeviceSetpoint setpoint);
}

/// <summary>The way to one charger.</summary>
internal interface IChargerLink : IDeviceLink
{
    /// <param name="limit">Null lifts every limit of the agent's.</param>
    void Send(int connector, int transactionId, DeviceSetpoint? limit);

    void Close();
}
