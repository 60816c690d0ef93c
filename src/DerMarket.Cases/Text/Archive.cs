using System.IO.Compression;
using DerMarket.Core;

namespace DerMarket.Cases.Text;

/// <summary>Takes a table's file out of a zip or gzip archive, within the limits of a plain file.</summary>
internal static class Archive
{
    private static readonly string[] TableExtensions = [".csv", ".tsv", ".txt", ".xlsx", ".xls", ".json"];

    /// <returns>The bytes as they are, if they are no archive. A workbook is only checked.</returns>
    public static ArraySegment<byte> Unpack(string path, ArraySegment<byte> bytes, bool isNested = false)
    {
        try
        {
            using var packed = new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count);
            if (bytes is [0x1F, 0x8B, ..] && !isNested)
            {
                using var gzip = new GZipStream(packed, CompressionMode.Decompress);
                return Unpack(path, TextFile.ReadAtMost(path, gzip, InputLimits.CsvBytes), isNested: true);
            }

            if (!IsZip(bytes))
            {
                return bytes;
            }

            // Listing the entries takes memory for each, so their marks are counted first.
            RequireWithinLimits(path, bytes.AsSpan().Count("PK\u0001\u0002"u8), 0);
            using var zip = new ZipArchive(packed);

            // An entry's stream ends at the length that it declares, so a false length gains nothing.
            RequireWithinLimits(path, 0, zip.Entries.Sum(entry => (double)(ulong)entry.Length));
            if (zip.GetEntry("[Content_Types].xml") is not null || zip.GetEntry("xl/workbook.xml") is not null)
            {
                return bytes;
            }

            using var table = isNested
                ? throw new BadInputException(path, null, "the archive holds another archive: unpack it")
                : OnlyTable(path, zip).Open();
            return Unpack(path, TextFile.ReadAtMost(path, table, InputLimits.CsvBytes), isNested: true);
        }
        catch (Exception error)
            when (error is InvalidDataException or IOException or NotSupportedException or ArgumentException)
        {
            throw new BadInputException(path, null, $"the archive or workbook is damaged: {error.Message}");
        }
    }

    public static bool IsZip(ReadOnlySpan<byte> bytes) => bytes is [(byte)'P', (byte)'K', 3 or 5, 4 or 6, ..];

    private static void RequireWithinLimits(string path, int entries, double bytes)
    {
        if (entries > InputLimits.ArchiveEntries || bytes > InputLimits.CsvBytes)
        {
            throw new BadInputException(
                path,
                null,
                $"it unpacks past the limit of {InputLimits.CsvBytes >> 20} MiB or "
                    + $"{InputLimits.ArchiveEntries:N0} files"
            );
        }
    }

    /// <summary>A CSV file goes before a text file, which may be a notice. Hidden files do not count.</summary>
    private static ZipArchiveEntry OnlyTable(string path, ZipArchive zip)
    {
        var files = zip.Entries.Where(entry => entry.Name is [not '.', ..]).ToArray();
        var tables = Array.FindAll(files, entry =>
            TableExtensions.Contains(Path.GetExtension(entry.Name).ToLowerInvariant())
        );
        var preferred = Array.FindAll(tables, entry =>
            !entry.Name.EndsWith(".txt", StringComparison.OrdinalIgnoreCase)
        );
        return (
            preferred.Length > 0 ? preferred
            : tables.Length > 0 ? tables
            : files
        ) switch
        {
            [var only] => only,
            [] => throw new BadInputException(path, null, "the archive is empty"),
            var several => throw new BadInputException(
                path,
                null,
                $"the archive holds {several.Length} files, such as {TextParser.Quote(several[0].Name)} and "
                    + $"{TextParser.Quote(several[1].Name)}: unpack the one that is meant"
            ),
        };
    }
}
