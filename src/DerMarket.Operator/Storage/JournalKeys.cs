namespace DerMarket.Operator.Storage;

/// <summary>
/// What tells a journal entry from the others of its day and kind. How a key fills the two columns is part of the
/// stored format.
/// </summary>
internal interface IJournalKey
{
    /// <summary>The entries of a kind are read in this order.</summary>
    int Sequence => 0;

    string Subject => "";
}

/// <summary>The key of a kind that has one entry for the whole day.</summary>
internal sealed record DayKey : IJournalKey;

internal sealed record RoundKey(int Round) : IJournalKey
{
    public int Sequence => Round;
}

internal sealed record VppKey(string VppId) : IJournalKey
{
    public string Subject => VppId;
}

internal sealed record AnswerKey(int Round, string VppId) : IJournalKey
{
    public int Sequence => Round;

    public string Subject => VppId;
}

internal sealed record DraftKey(int Round, string DraftId) : IJournalKey
{
    public int Sequence => Round;

    public string Subject => DraftId;
}

/// <param name="State">The name of the clearing's state.</param>
internal sealed record AttemptKey(int Round, string State) : IJournalKey
{
    public int Sequence => Round;

    public string Subject => State;
}

/// <param name="Sender">A VPP's id, or empty for the publisher.</param>
internal sealed record AmendmentKey(string Name, string Sender) : IJournalKey
{
    public string Subject => $"{Name}/{Sender}";
}

internal sealed record RevisionKey(int Revision) : IJournalKey
{
    public int Sequence => Revision;
}

/// <param name="Period">Counted from 0.</param>
internal sealed record PeriodKey(int Period) : IJournalKey
{
    public int Sequence => Period;
}

/// <summary>The number of a dispatch, a step, a plan or a list of a live day.</summary>
internal sealed record NumberKey(int Number) : IJournalKey
{
    public int Sequence => Number;
}

internal sealed record StatementKey(string VppId, int Number) : IJournalKey
{
    public int Sequence => Number;

    public string Subject => VppId;
}
