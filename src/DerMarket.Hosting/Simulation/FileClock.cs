using System.Globalization;

namespace DerMarket.Hosting.Simulation;

/// <summary>A simulated clock that processes share through a file. Its timers run in real time.</summary>
internal sealed class FileClock(string path) : TimeProvider
{
    public string Path => path;

    /// <exception cref="FormatException">The file holds no time.</exception>
    public override DateTimeOffset GetUtcNow()
    {
        // The writer replaces the file, which Windows allows only if its readers do.
        using var text = new StreamReader(
            File.Open(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete)
        );
        var first = new char[40];
        return DateTimeOffset.TryParseExact(
            first.AsSpan(0, text.ReadBlock(first)),
            "O",
            null,
            DateTimeStyles.None,
            out var now
        )
            ? now.ToUniversalTime()
            : throw new FormatException($"{path} is no clock file that dermarket serve has written");
    }

    public FileClock Set(DateTimeOffset now)
    {
        File.WriteAllText(path + ".new", $"{now:O}");
        File.Move(path + ".new", path, overwrite: true);
        return this;
    }
}
