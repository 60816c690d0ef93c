using DerMarket.Fleets.Disaggregation;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Delivery;

internal static class CallShortfall
{
    /// <summary>By how much the setpoints miss the session's latest call. Any but rounding is logged.</summary>
    public static double Of(string vppId, DeliverySession session, double callMw, SplitCall split, ILogger logger)
    {
        var shortfallMw = callMw - split.Setpoints.Sum(der => der.PowerMw);
        if (!DisaggregationResult.IsShort(session.Fleet, shortfallMw))
        {
            return 0;
        }

        logger.CannotFollow(vppId, session.Day.DeliveryDate, session.Called, shortfallMw);
        return shortfallMw;
    }
}
