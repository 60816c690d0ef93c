namespace DerMarket.Contracts;

/// <summary>
/// A message of the contract. Power is in MW and positive for consumption; an array has one value per period.
/// </summary>
public interface IMessage;

/// <summary>A message that names one VPP: its sender or, for a registration, its receiver.</summary>
public interface IVppMessage : IMessage
{
    string VppId { get; }
}

/// <summary>What an agent says about one clearing.</summary>
public interface IDayMessage : IVppMessage
{
    DateOnly DeliveryDate { get; }

    string ClearingId { get; }
}

/// <summary>An agent's one answer in a round.</summary>
public interface IAnswer : IDayMessage
{
    int Round { get; }
}

/// <summary>An event that its publisher may repeat: the same id and content has no further effect.</summary>
public interface ISubmission : IMessage
{
    string Id { get; }

    DateTimeOffset IssuedAt { get; }
}
