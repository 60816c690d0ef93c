using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Sagas;

/// <summary>
/// A saga of one delivery day. A transition only decides and stores, and whatever the saga has to send can be derived
/// from what it stored. So it needs no durable outbox.
/// </summary>
internal interface IDaySaga : SagaStateMachineInstance
{
    /// <summary>What it waits for from the agents, and when it next asks again.</summary>
    PendingRequests Requests { get; set; }

    /// <summary>The work that it waits for from its solver, if any.</summary>
    (SagaQueue Solver, object Command)? PendingSolve { get; }

    /// <summary>The entries that are stored together with the next save.</summary>
    List<JournalEntry> NewEntries { get; }
}

/// <summary>A saga's id is its delivery date.</summary>
internal static class SagaId
{
    public static Guid Of(DateOnly deliveryDate) => new(deliveryDate.DayNumber, 0, 0, [0, 0, 0, 0, 0, 0, 0, 1]);

    public static DateOnly ToDate(Guid id) => DateOnly.FromDayNumber(BitConverter.ToInt32(id.ToByteArray()));
}
