using System.Text;

namespace DerMarket.Cases.Writing;

/// <summary>
/// Files that appear in a folder only once all of them are complete. They are written beside their final names first,
/// and whatever was not committed is removed again.
/// </summary>
internal sealed class OutputFolder(string folder) : IDisposable
{
    private readonly string _suffix = $".{Environment.ProcessId}.partial";
    private readonly List<string> _paths = [];

    /// <summary>A name for a file or folder that is safe on any system and differs for different text.</summary>
    public static string SafeName(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(
                    (rune, i) =>
                        Rune.IsLetterOrDigit(rune)
                        || rune.Value is '-' or '_'
                        || (rune.Value is '.' or ' ' && i > 0 && i < text.Length - 1)
                            ? rune.ToString()
                            : string.Concat(Encoding.UTF8.GetBytes(rune.ToString()).Select(unit => $"%{unit:X2}"))
                )
        );

    /// <summary>Fails early, before any work is done, if the path cannot become a folder.</summary>
    public static void CheckUsable(string folder)
    {
        for (
            var path = Path.GetFullPath(
                folder.Length > 0 ? folder : throw new FormatException("the folder's name is empty")
            );
            path is not null;
            path = Path.GetDirectoryName(path)
        )
        {
            if (File.Exists(path))
            {
                throw new BadInputException(path, null, "this is a file, but the output needs a folder there");
            }
        }
    }

    /// <summary>Fails if the folder already holds anything.</summary>
    public static void CheckEmpty(string folder)
    {
        CheckUsable(folder);
        if (Directory.Exists(folder) && Directory.EnumerateFileSystemEntries(folder).Any())
        {
            throw new BadInputException(folder, null, "the folder is not empty, and this command overwrites nothing");
        }
    }

    /// <summary>Several files may be written at once.</summary>
    /// <param name="isSecret">Only its owner may read it.</param>
    public void Write(string relativePath, Action<TextWriter> write, bool isSecret = false)
    {
        var path = Path.Combine(folder, relativePath);
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        lock (_paths)
        {
            _paths.Add(path);
        }

        var options = new FileStreamOptions
        {
            Mode = FileMode.Create,
            Access = FileAccess.Write,
            BufferSize = 1 << 16,
        };
        if (isSecret && !OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using var stream = new FileStream(path + _suffix, options);
        using var text = new StreamWriter(stream) { NewLine = "\n" };
        write(text);
        text.Flush();
        stream.Flush(flushToDisk: true);
    }

    /// <summary>Gives the files their names, in the order in which they were written.</summary>
    public void Commit() => _paths.ForEach(path => File.Move(path + _suffix, path, overwrite: true));

    public void Dispose() => _paths.ForEach(path => File.Delete(path + _suffix));
}
