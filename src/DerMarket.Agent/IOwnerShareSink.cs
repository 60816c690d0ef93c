using DerMarket.Contracts;

namespace DerMarket.Agent;

/// <summary>A sink that is also told what each DER has earned of a statement.</summary>
public interface IOwnerShareSink : IActivationSink
{
    /// <summary>
    /// Stores the shares, which add up to the statement to the cent. It follows
    /// <see cref="IActivationSink.SettleAsync"/>,
    /// and may come twice. A later statement's shares take the place of an earlier one's.
    /// </summary>
    Task SplitAsync(StatementIssued statement, IReadOnlyList<OwnerShare> shares, CancellationToken cancellation);
}

/// <summary>A DER's or a charging session's part of a statement, in whole cents.</summary>
public sealed record OwnerShare(string DerId, decimal Capacity, decimal Deployment, decimal Penalty, decimal Adjustment)
{
    public decimal Payment => Capacity + Deployment - Penalty + Adjustment;
}
