using DerMarket.Agent.Days;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets;
using DerMarket.Fleets.Disaggregation;
using DerMarket.Fleets.Stores;

namespace DerMarket.Agent;

/// <summary>Turns any profile into setpoints, for the fleet that stood behind a published day's set.</summary>
internal sealed class SetpointService(IDocumentRepository repository, TimeProvider time)
{
    private readonly DayRepository _days = new(repository, time);

    /// <exception cref="BadMessageException">The profile has the wrong length.</exception>
    public static ProfileDelivered Deliver(
        Fleet fleet,
        StorePlacement? stores,
        string id,
        double[] profileMw,
        CancellationToken cancellation
    )
    {
        if (profileMw.Length != fleet.Horizon.Periods)
        {
            throw new BadMessageException(
                $"the profile has {profileMw.Length} values, but the day has {fleet.Horizon.Periods} periods"
            );
        }

        var disaggregation = DisaggregatorFor(fleet, stores, cancellation)(profileMw);
        return new ProfileDelivered(
            id,
            disaggregation.ProfileMw,
            disaggregation.ShortfallMw,
            Schedules(disaggregation)
        );
    }

    /// <returns>The setpoints for each scenario's call, and the most by which any miss it.</returns>
    public static (IReadOnlyList<ScenarioSetpoints> Scenarios, double ShortfallMw) Deliver(
        Fleet fleet,
        CausalDisaggregator? causal,
        IEnumerable<(string Scenario, double[] PowerMw)> calls,
        CancellationToken cancellation
    )
    {
        var disaggregate = DisaggregatorWith(fleet, causal, cancellation);
        var answers = calls.Select(call => (call.Scenario, Delivery: disaggregate(call.PowerMw))).ToArray();
        return (
            [.. answers.Select(answer => new ScenarioSetpoints(answer.Scenario, Schedules(answer.Delivery)))],
            answers.Select(answer => answer.Delivery.ShortfallMw.MaxAbs()).DefaultIfEmpty().Max()
        );
    }

    /// <exception cref="BadMessageException">The day has no award, or the profile does not fit it.</exception>
    public async Task<ProfileDelivered> DeliverAsync(DeliverProfile request, CancellationToken cancellation)
    {
        var (frozen, award) = await _days.FindAwardedAsync(request.DeliveryDate, cancellation)
            ?? throw new BadMessageException($"the agent holds no award for {request.DeliveryDate:O}");
        try
        {
            return Deliver(frozen.ToFleet(), award.Set.StorePlacement, request.Id, request.ProfileMw, cancellation);
        }
        catch (CannotAnswerException cannot)
        {
            throw new BadMessageException(cannot.Message);
        }
    }

    /// <summary>
    /// A profile within a firm award's stores is split period by period, and any other as a whole day.
    /// </summary>
    private static Func<double[], DisaggregationResult> DisaggregatorFor(
        Fleet fleet,
        StorePlacement? stores,
        CancellationToken cancellation
    )
    {
        var causal = stores is null
            ? null
            : new CausalDisaggregator(
                new FleetStores(fleet),
                new SetPlacement(stores.TranslationMw, stores.Scale),
                cancellation
            );
        return DisaggregatorWith(fleet, causal, cancellation);
    }

    private static Func<double[], DisaggregationResult> DisaggregatorWith(
        Fleet fleet,
        CausalDisaggregator? causal,
        CancellationToken cancellation
    )
    {
        var wholeDay = new Lazy<Disaggregator>(() => new Disaggregator(fleet));
        return profileMw =>
            causal?.Disaggregate(profileMw) is { } result && result.ShortfallMw.MaxAbs() == 0
                ? result
                : wholeDay.Value.Disaggregate(profileMw, cancellation);
    }

    public static DerSchedule[] Schedules(DisaggregationResult disaggregation) =>
        Array.ConvertAll(disaggregation.Setpoints, der => new DerSchedule(der.DerId, der.FirstPeriod, der.PowerMw));
}
