namespace DerMarket.Infrastructure.Persistence;

/// <summary>
/// Keeps other processes from working on a database's file. The system releases it however the process ends.
/// </summary>
internal static class DatabaseLock
{
    /// <exception cref="IOException">It is taken.</exception>
    public static IDisposable Take(string file)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(file))!);
        try
        {
            return new FileStream(file + ".lock", FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (File.Exists(file + ".lock"))
        {
            throw new IOException(
                $"{file} is in use by another process; give this one a data folder of its own",
                error
            );
        }
    }
}
