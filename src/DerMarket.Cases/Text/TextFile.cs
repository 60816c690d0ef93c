using System.Text;
using DerMarket.Core;

namespace DerMarket.Cases.Text;

/// <summary>The one place where bytes become text.</summary>
internal static class TextFile
{
    /// <summary>
    /// Reads UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. Lines end in \n.
    /// </summary>
    /// <param name="notes">Is told if the code page had to be assumed.</param>
    public static string Read(string path, int maxBytes = InputLimits.CsvBytes, ICollection<string>? notes = null) =>
        Decode(path, ReadBytes(path, maxBytes), notes);

    /// <inheritdoc cref="Read"/>
    public static string Decode(string path, ReadOnlySpan<byte> bytes, ICollection<string>? notes)
    {
        var marked = MarkedEncoding(bytes);
        if (marked is null)
        {
            notes?.Add($"{path} is not Unicode, and is read as Windows-1252. If names look wrong, save it as UTF-8.");
        }

        var text = (marked ?? CodePagesEncodingProvider.Instance.GetEncoding(1252)!).GetString(bytes);
        return text.Contains('\0')
            ? throw new BadInputException(
                path,
                null,
                bytes is [(byte)'P', (byte)'K', ..]
                    ? "this is a workbook or an archive: save it as text"
                    : "this is not a text file"
            )
            : text.TrimStart('\uFEFF').TrimEnd('\u001A').Replace("\r\n", "\n").Replace('\r', '\n');
    }

    public static ArraySegment<byte> ReadBytes(string path, int maxBytes)
    {
        try
        {
            using var file = File.OpenRead(path);
            return ReadAtMost(path, file, maxBytes);
        }
        catch (Exception error)
            when (error is UnauthorizedAccessException || (error is IOException io && !io.MayPass()))
        {
            var isMissing = error is FileNotFoundException or DirectoryNotFoundException;
            throw new BadInputException(
                path,
                null,
                isMissing ? "the file is missing" : $"the file cannot be read: {error.Message}"
            );
        }
    }

    /// <summary>A pipe or a compressed stream has no length, so the limit is kept while reading.</summary>
    public static ArraySegment<byte> ReadAtMost(string path, Stream file, int maxBytes)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(
            1 + (file.CanSeek && file.Length > 0 ? (int)Math.Min(file.Length, maxBytes) : maxBytes)
        );
        var count = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        return count <= maxBytes
            ? new ArraySegment<byte>(bytes, 0, count)
            : throw new BadInputException(path, null, $"the file is larger than the limit of {maxBytes >> 20} MiB");
    }

    private static Encoding? MarkedEncoding(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => System.Text.Unicode.Utf8.IsValid(bytes) ? Encoding.UTF8 : null,
        };
}
