using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Operation;

/// <summary>A VPP as the operator finds it when it dispatches. Its JSON is part of the stored format.</summary>
/// <param name="Range">What it can draw. Null if its agent is silent, or takes no activations.</param>
internal sealed record VppReadiness(bool TakesActivations, PowerRange? Range)
{
    /// <summary>What it draws if it is not called. Default: its baseline.</summary>
    public double? UncalledMw { get; init; }

    /// <summary>A call that is fixed already, by hand or because its agent takes one call a period.</summary>
    public VppCall? Held { get; init; }

    /// <summary>Whether any range will do, because the operator no longer knows which calls it has followed.</summary>
    public bool IsExcused { get; init; }

    /// <summary>The same, as far as a prequalified limit lets it be called.</summary>
    public VppReadiness Within(PowerRange limit) =>
        this with
        {
            Range = Range?.Within(limit),
            Held = Held is null ? null : Held with { PowerMw = limit.Nearest(Held.PowerMw) },
        };

    /// <summary>What a dispatch may choose from.</summary>
    public PowerRange GivenRange(double baselineMw) =>
        Held is { } held ? PowerRange.At(held.PowerMw) : Range ?? PowerRange.At(UncalledMw ?? baselineMw);
}
