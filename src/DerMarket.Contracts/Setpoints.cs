using System.ComponentModel;

namespace DerMarket.Contracts;

[Description(
    "Asks a VPP's own agent for setpoints with which the fleet of a published day draws a profile. "
        + "It is answered with profile-delivered, or with a receipt that rejects it."
)]
public sealed record DeliverProfile(string Id, string VppId, DateOnly DeliveryDate, double[] ProfileMw) : IVppMessage;

[Description(
    "Setpoints for the requested profile or, if the fleet cannot deliver that, for the nearest one that it can."
)]
public sealed record ProfileDelivered(
    [property: Description("The request's id.")] string Id,
    [property: Description("What the setpoints add up to.")] double[] ProfileMw,
    [property: Description("The requested profile minus profileMw; all 0 if it is delivered.")] double[] ShortfallMw,
    DerSchedule[] Setpoints
) : IMessage;

[Description("One DER's power in each period of its window, which starts at firstPeriod, counted from 1.")]
public sealed record DerSchedule(string DerId, int FirstPeriod, double[] PowerMw);
