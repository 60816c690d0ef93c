using DerMarket.Fleets.Disaggregation;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Delivery;

internal static class CallShortfall
{
    /// <summary>By how much the setpoints miss the delivery's latest call. Any but rounding is logged.</summary>
    public static double Of(string vppId, FleetDelivery delivery, double callMw, SplitCall split, ILogger logger)
    {
        var shortfallMw = callMw - split.Setpoints.Sum(der => der.PowerMw);
        if (!DisaggregationResult.IsShort(delivery.Fleet, shortfallMw))
        {
            return 0;
        }

        logger.CannotFollow(vppId, delivery.Day.DeliveryDate, delivery.Called, shortfallMw);
        return shortfallMw;
    }
}
