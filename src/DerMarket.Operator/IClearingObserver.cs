using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Results;

namespace DerMarket.Operator;

/// <summary>
/// Hears of a clearing's progress once it is stored. A crash may lose a call, so nothing may depend on one.
/// </summary>
internal interface IClearingObserver
{
    /// <param name="cause">Why the day failed, or why its negotiation was cut short.</param>
    void Entered(DateOnly deliveryDate, ClearingState state, string? cause) { }

    void Solved(DateOnly deliveryDate, RoundReport report) { }

    /// <summary>The operator's own solve in that state took this long.</summary>
    void Computed(ClearingState state, TimeSpan time) { }

    void Answered(string vppId, TimeSpan latency) { }

    void Missed(DateOnly deliveryDate, int round, string vppId) { }

    void Acknowledged(AwardAcknowledged acknowledgement) { }
}
