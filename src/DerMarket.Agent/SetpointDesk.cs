using DerMarket.Agent.Days;
using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;

namespace DerMarket.Agent;

/// <summary>Turns any profile into setpoints, for the fleet that stood behind a published day's set.</summary>
public sealed class SetpointDesk(IAgentStore store, TimeProvider time)
{
    private readonly DayBook _book = new(store, new Registry(store, time), time);

    /// <exception cref="BadMessageException">The profile has the wrong length.</exception>
    public static ProfileDelivered Deliver(Fleet fleet, string id, double[] profileMw, CancellationToken cancellation)
    {
        if (profileMw.Length != fleet.Horizon.Periods)
        {
            throw new BadMessageException($"the profile has {profileMw.Length} values, but the day has {fleet.Horizon.Periods} periods");
        }

        var delivery = new Disaggregator(fleet).Deliver(profileMw, cancellation);
        return new ProfileDelivered(id, delivery.ProfileMw, delivery.ShortfallMw, Array.ConvertAll(delivery.Setpoints, der => new DerSchedule(der.DerId, der.FirstPeriod, der.PowerMw)));
    }

    /// <exception cref="BadMessageException">The day has no award, or the profile does not fit it.</exception>
    public async Task<ProfileDelivered> DeliverAsync(DeliverProfile request, CancellationToken cancellation)
    {
        var frozen = await _book.FindAwardedAsync(request.DeliveryDate, cancellation) ?? throw new BadMessageException($"the agent holds no award for {request.DeliveryDate:O}");
        try
        {
            return Deliver(frozen.ToFleet(), request.Id, request.ProfileMw, cancellation);
        }
        catch (CannotAnswerException cannot)
        {
            throw new BadMessageException(cannot.Message);
        }
    }
}
