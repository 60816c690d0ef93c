using System.Text;
using DerMarket.Core;

namespace DerMarket.Cases.Text;

/// <summary>The one place where bytes become text.</summary>
internal static class TextFile
{
    private static readonly UTF8Encoding StrictUtf8 = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    /// <summary>Reads UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. Lines end in \n.</summary>
    public static string Read(string path)
    {
        try
        {
            if (new FileInfo(path) is { Exists: true, Length: > Limits.FileBytes })
            {
                throw new BadInputException(path, null, $"the file is larger than the limit of {Limits.FileBytes >> 20} MiB");
            }

            var text = Decode(File.ReadAllBytes(path));
            return text.Contains('\0')
                ? throw new BadInputException(path, null, "this is not a text file")
                : text.TrimStart('\uFEFF').TrimEnd('\u001A').Replace("\r\n", "\n").Replace('\r', '\n');
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            var isMissing = error is FileNotFoundException or DirectoryNotFoundException;
            throw new BadInputException(path, null, isMissing ? "the file is missing" : $"the file cannot be read: {error.Message}");
        }
    }

    private static string Decode(byte[] bytes)
    {
        switch (bytes)
        {
            case [0xFF, 0xFE, ..] or [not 0, 0, ..]:
                return Encoding.Unicode.GetString(bytes);
            case [0xFE, 0xFF, ..] or [0, not 0, ..]:
                return Encoding.BigEndianUnicode.GetString(bytes);
            default:
                var encoding = System.Text.Unicode.Utf8.IsValid(bytes) ? StrictUtf8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
                return encoding.GetString(bytes);
        }
    }
}
