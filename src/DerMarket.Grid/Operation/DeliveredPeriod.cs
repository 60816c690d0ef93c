using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Operation;

/// <summary>A period of a day that really came. Its JSON is part of the stored format.</summary>
/// <param name="ActualsMw">By series: the values on which it was operated.</param>
/// <param name="Vpps">In the order of the result's VPPs.</param>
internal sealed record DeliveredPeriod(double[] ActualsMw, PeriodDispatch Dispatch, VppCall[] Vpps)
{
    /// <summary>Whether its actuals came only after its end, so that no VPP could follow its call.</summary>
    public bool WasCalledLate { get; init; }
}

/// <summary>How a VPP took part in a period.</summary>
/// <param name="Range">The consumption that it reported it could give. Without a range it was not called.</param>
/// <param name="WithheldMw">What would have been called, but for silence or a range below the published one.</param>
internal sealed record VppCall(double PowerMw, PowerRange? Range, double WithheldMw);
