using DerMarket.Grid.Commitment;
using DerMarket.Grid.Operation;

namespace DerMarket.Operator.Deliveries;

/// <summary>The delivery's wake-up time has come.</summary>
internal sealed record DeliveryCameDue(DateOnly DeliveryDate);

/// <summary>All that a period's dispatch rests on. Its JSON is part of the stored format.</summary>
/// <param name="Id">Tells its outcome from that of any other order.</param>
/// <param name="Period">Counted from 0.</param>
/// <param name="Vpps">In the order of the result's VPPs.</param>
internal sealed record DispatchOrder(Guid Id, int Period, double[] ActualsMw, VppReadiness[] Vpps)
{
    /// <inheritdoc cref="DeliverySagaInstance.Openings"/>
    public int Openings { get; init; }
}

internal sealed record DispatchPeriod(DateOnly DeliveryDate, DispatchOrder Order)
{
    /// <summary>By row of mpc.gen: how the units began the day. Null if they did so as planned.</summary>
    public Dictionary<int, UnitState>? OpeningUnits { get; init; }
}

internal sealed record PeriodDispatched(DateOnly DeliveryDate, Guid OrderId, DeliveredPeriod Period)
{
    /// <summary>By row of mpc.gen: how the units end the day. Null before its last period.</summary>
    public Dictionary<int, UnitState>? EndedUnits { get; init; }
}

/// <summary>A message that was checked against this clearing's awards.</summary>
internal interface ICheckedAgainstAwards
{
    DateOnly DeliveryDate { get; }

    string ClearingId { get; }
}

/// <summary>Actuals that fit their day.</summary>
internal sealed record ActualsReceived(DateOnly DeliveryDate, string ClearingId, string Name, PeriodActuals[] Periods)
    : ICheckedAgainstAwards;

/// <summary>Meter readings that fit their day.</summary>
internal sealed record ReadingsReceived(DateOnly DeliveryDate, string ClearingId, Reading[] Readings)
    : ICheckedAgainstAwards;

/// <summary>One period's actuals. Its JSON is part of the stored format.</summary>
/// <param name="Period">Counted from 0.</param>
/// <param name="SeriesMw">In the order of the forecast's ordered series.</param>
internal sealed record PeriodActuals(int Period, DateTimeOffset IssuedAt, double[] SeriesMw)
{
    /// <inheritdoc cref="Reading.Replaced"/>
    public double[][]? Replaced { get; init; }

    /// <inheritdoc cref="Reading.After"/>
    public PeriodActuals? After(PeriodActuals? known) =>
        known is null || IssuedAt > known.IssuedAt || known.IssuedAt == DateTimeOffset.MinValue ? this
        : IssuedAt < known.IssuedAt || known.Replaced?.Any(mw => mw.SequenceEqual(SeriesMw)) == true ? null
        : known.SeriesMw.SequenceEqual(SeriesMw) ? known
        : this with { Replaced = [.. (known.Replaced ?? []).TakeLast(Reading.MaxReplaced), known.SeriesMw] };
}

/// <summary>What a VPP drew in a period. Its JSON is part of the stored format.</summary>
/// <param name="Period">Counted from 0.</param>
internal sealed record Reading(string VppId, int Period, DateTimeOffset IssuedAt, double PowerMw)
{
    public const int MaxReplaced = 20;

    /// <summary>
    /// The values of the same <see cref="IssuedAt"/> that it has corrected, so that no repeat undoes that.
    /// </summary>
    public double[]? Replaced { get; init; }

    /// <summary>What stands once this has come. Null if it is outdated.</summary>
    public Reading? After(Reading? known) =>
        known is null || IssuedAt > known.IssuedAt ? this
        : IssuedAt < known.IssuedAt || known.Replaced?.Contains(PowerMw) == true ? null
        : known.PowerMw == PowerMw ? known
        : this with { Replaced = [.. (known.Replaced ?? []).TakeLast(MaxReplaced), known.PowerMw] };
}
