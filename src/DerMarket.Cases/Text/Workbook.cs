using System.Globalization;
using System.Text;
using DerMarket.Core;
using ExcelDataReader;

namespace DerMarket.Cases.Text;

/// <summary>The cells of an Excel workbook, as the text that a CSV file would have for them.</summary>
internal static class Workbook
{
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static bool IsOne(ReadOnlySpan<byte> bytes) => Archive.IsZip(bytes) || bytes is [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>The rows that are not empty, of each visible sheet.</summary>
    public static List<(string Name, List<CellRow> Rows)> ReadSheets(string path, ArraySegment<byte> bytes)
    {
        try
        {
            using var reader = ExcelReaderFactory.CreateReader(
                new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count)
            );
            List<(string, List<CellRow>)> sheets = [];
            long cells = 0,
                characters = 0;
            do
            {
                List<CellRow> rows = [];
                for (var line = 1; reader.VisibleState is null or "visible" && reader.Read(); line++)
                {
                    var row = Series.Of(reader.FieldCount, column => TextOf(reader.GetValue(column)));
                    cells += Math.Max(1, row.Length);
                    characters += row.Sum(cell => (long)cell.Length);
                    if (cells > InputLimits.CsvCells || characters > InputLimits.CsvBytes || line > InputLimits.CsvRows)
                    {
                        throw TableLocator.TooLarge(path);
                    }

                    rows.AddRange(row.Any(cell => cell.Length > 0) ? [new CellRow(line, row)] : []);
                }

                FillMerged(rows, reader.MergeCells ?? []);

                sheets.Add((reader.Name, rows));
            } while (reader.NextResult());

            return sheets;
        }
        catch (Exception error) when (error is not BadInputException)
        {
            // The library reports damage by whatever exception it runs into.
            throw new BadInputException(path, null, $"the workbook cannot be read: {TextParser.Quote(error.Message)}");
        }
    }

    /// <summary>
    /// A cell that is merged over several rows stands for each of them. Only the first has its value.
    /// </summary>
    private static void FillMerged(List<CellRow> rows, CellRange[] merged)
    {
        var starts = merged.Where(range => range.ToRow > range.FromRow).ToLookup(range => range.FromRow + 1);
        Dictionary<int, (string Text, int LastLine)> open = [];
        foreach (var (line, cells) in rows)
        {
            foreach (var range in starts[line].Where(range => range.FromColumn < cells.Length))
            {
                open[range.FromColumn] = (cells[range.FromColumn], range.ToRow + 1);
            }

            foreach (var (column, (text, _)) in open.Where(one => one.Value.LastLine >= line))
            {
                cells[column] = text;
            }
        }
    }

    private static string TextOf(object? value) =>
        value switch
        {
            DateTime { Year: <= 1900, DayOfYear: 1 or >= 364 } clock => TextOf(
                clock.TimeOfDay + TimeSpan.FromDays(clock.Year == 1900 ? 1 : 0)
            ),
            // A workbook that counts its days from 1904 has its times of day there.
            DateTime { Year: 1904, DayOfYear: <= 2 } clock => TextOf(clock - new DateTime(1904, 1, 1)),
            DateTime moment => moment.AddSeconds(0.5).ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
            TimeSpan time when time + TimeSpan.FromSeconds(0.5) is var rounded =>
                $"{(int)rounded.TotalHours:00}:{rounded.Minutes:00}:{rounded.Seconds:00}",
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)?.Trim() ?? "",
        };
}
