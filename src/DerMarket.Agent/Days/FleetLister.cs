using DerMarket.Agent.Devices;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Fleets;

namespace DerMarket.Agent.Days;

/// <summary>Lists what an agent holds for a day. It names DERs, so it is only for the VPP itself.</summary>
internal sealed class FleetLister(IDocumentRepository repository, TimeProvider time, DeviceHub? devices = null)
{
    public async Task<FleetListed> ListAsync(ListFleet request, CancellationToken cancellation)
    {
        var days = new DayRepository(repository, time);
        if (await days.FindTermsAsync(request.DeliveryDate, cancellation) is not { } day)
        {
            return Listed(
                request,
                FleetState.Unopened,
                await days.Registry.OnAsync(request.DeliveryDate, cancellation),
                _ => null
            );
        }

        var frozen = await days.FindFrozenAsync(day, cancellation);
        var fleet = frozen ?? await days.PreviewAsync(day, cancellation);
        return Listed(request, frozen is null ? FleetState.Open : FleetState.Frozen, fleet.Ders, ReasonsOf(fleet));
    }

    private static Func<string, string?> ReasonsOf(FrozenFleet fleet)
    {
        try
        {
            var reasons = fleet.ToFleet().IdleReasons();
            return derId => reasons.GetValueOrDefault(derId);
        }
        catch (CannotAnswerException cannot)
        {
            return _ => cannot.Message;
        }
    }

    private FleetListed Listed(
        ListFleet request,
        FleetState state,
        DerDescription[] ders,
        Func<string, string?> whyIdle
    ) =>
        new(
            request.Id,
            state,
            [.. ders.OrderBy(der => der.Id, StringComparer.Ordinal).Select(der => new ListedDer(der, whyIdle(der.Id)))]
        )
        {
            Devices = devices?.IsInUse == true ? devices.List() : null,
        };
}
