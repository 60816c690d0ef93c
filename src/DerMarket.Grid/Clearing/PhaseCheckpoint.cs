namespace DerMarket.Grid.Clearing;

/// <summary>A value that a phase leaves for later steps. It is stored with the day, so it survives a restart.</summary>
/// <param name="Name">Its kind in the journal, and so part of the stored format.</param>
internal sealed record PhaseCheckpoint<T>(string Name, Func<T, string> Serialize, Func<string, T> Deserialize)
    where T : class;
