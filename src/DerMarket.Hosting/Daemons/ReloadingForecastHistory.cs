using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Hosting.Daemons;

/// <summary>
/// A market folder's history.csv, read again whenever it has changed. If it no longer reads, the last good one stands.
/// </summary>
internal sealed class ReloadingForecastHistory
{
    private readonly Lock _lock = new();
    private readonly string _path;
    private readonly Market _market;
    private readonly TextWriter _notes;
    private DateTime _writtenAt;
    private ForecastErrorHistory _history = ForecastErrorHistory.None;

    /// <exception cref="BadInputException">The file is there, and does not read.</exception>
    public ReloadingForecastHistory(string folder, Market market, TextWriter notes)
    {
        _notes = notes;
        _path = Path.Combine(folder, ForecastHistoryReader.FileName);
        _market = market;
        Refresh();
    }

    public ForecastErrorHistory Current()
    {
        lock (_lock)
        {
            try
            {
                Refresh();
            }
            catch (BadInputException bad)
            {
                _notes.WriteLine($"warning: {bad.Problems[0]}. The history that was read before still stands.");
            }

            return _history;
        }
    }

    private void Refresh()
    {
        if (File.GetLastWriteTimeUtc(_path) is var writtenAt && writtenAt != _writtenAt)
        {
            var notes = new List<string>();
            _writtenAt = writtenAt;
            _history = ForecastHistoryReader.Read(_path, _market, notes);
            notes.ForEach(note => _notes.WriteLine($"note: {note}"));
        }
    }
}
