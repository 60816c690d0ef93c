using System.Text.Json;
using DerMarket.Infrastructure.Persistence;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Storage;

/// <summary>A file of the archive. It is written whole or not at all.</summary>
internal static class ArchiveFile
{
    /// <summary>An archive that cannot be written is logged, and stops nothing.</summary>
    public static bool TryWrite<T>(string path, T value, DateOnly date, ILogger logger)
    {
        try
        {
            Write(path, value);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            logger.NotArchived(date, error.Message);
            return false;
        }
    }

    /// <exception cref="DatabaseException">It is damaged.</exception>
    public static T Read<T>(string path, Func<T, bool> isWhole)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(File.ReadAllBytes(path), Journal.Json) is { } value && isWhole(value)
                ? value
                : throw new JsonException("It holds no day.");
        }
        catch (JsonException error)
        {
            throw new DatabaseException(
                $"{path} is damaged. Replace it with another replica's, or remove it if its day may be "
                    + $"cleared or settled again: {error.Message}",
                error
            );
        }
    }

    private static void Write<T>(string path, T value)
    {
        var partial = $"{path}.{Guid.NewGuid():N}.partial";
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        try
        {
            using (var file = File.Create(partial))
            {
                JsonSerializer.Serialize(file, value, Journal.Json);
                file.Flush(flushToDisk: true);
            }

            File.Move(partial, path, overwrite: true);
        }
        finally
        {
            File.Delete(partial);
        }
    }
}
