using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using DerMarket.Core;

namespace DerMarket.Cases.Text;

/// <summary>
/// The tables in an API's answer: each list of objects, and each object of lists that are equally long. A nested field
/// is named by its path, such as meter.kWh. The values outside any list are the title.
/// </summary>
internal sealed class JsonTables
{
    private const int MaxTables = 100;

    private readonly string _path;
    private readonly byte[] _bytes;
    private readonly List<string[]> _title = [];
    private (int Offset, int Line) _counted = (0, 1);

    private JsonTables(string path, byte[] bytes) => (_path, _bytes) = (path, bytes);

    /// <returns>Null unless the text begins as JSON does.</returns>
    public static LocatedTable[]? In(string path, string text)
    {
        var start = string.Concat(text.Where(c => !char.IsWhiteSpace(c)).Take(2));
        if (start is not ("{\"" or "[{"))
        {
            return null;
        }

        // In brackets and with commas, JSON Lines are a list like any other.
        var isLines = start[0] == '{' && text.TrimEnd().Contains("}\n{", StringComparison.Ordinal);
        var bytes = Encoding.UTF8.GetBytes(
            isLines ? $"[{text.Replace("}\n{", "},\n{", StringComparison.Ordinal)}]" : text
        );
        try
        {
            using var document =
                bytes.AsSpan().Count((byte)',') > InputLimits.CsvCells
                    ? throw TableLocator.TooLarge(path)
                    : JsonDocument.Parse(bytes);
            var reader = new JsonTables(path, bytes);
            var tables = reader.TablesIn(document.RootElement).Take(MaxTables).ToArray();
            return Array.ConvertAll(tables, table => table with { Title = [.. reader._title] });
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new BadInputException(
                path,
                (int?)(error as JsonException)?.LineNumber + 1,
                "this begins as JSON, but is damaged"
            );
        }
    }

    private static bool IsList(JsonElement value, bool ofObjects) =>
        value.ValueKind == JsonValueKind.Array
        && value.GetArrayLength() > 0
        && (value[0].ValueKind == JsonValueKind.Object) == ofObjects;

    private static string TextOf(JsonElement value) =>
        value.ValueKind is JsonValueKind.Array or JsonValueKind.Object ? "" : value.ToString().Trim();

    private static IEnumerable<(string Name, string Text)> FieldsOf(JsonElement value, string name = "") =>
        value.ValueKind == JsonValueKind.Object
            ? value
                .EnumerateObject()
                .SelectMany(field => FieldsOf(field.Value, name == "" ? field.Name : $"{name}.{field.Name}"))
            : [(name, TextOf(value))];

    private IEnumerable<LocatedTable> TablesIn(JsonElement value)
    {
        if (IsList(value, ofObjects: true))
        {
            return [OfObjects(value), .. TablesIn(value[0]).Where(_ => value.GetArrayLength() == 1)];
        }

        var fields = value.ValueKind == JsonValueKind.Object ? value.EnumerateObject().ToArray() : [];
        _title.AddRange(
            fields
                .Where(field => TextOf(field.Value) != "")
                .Select(field => (string[])[field.Name, TextOf(field.Value)])
        );
        var lists = fields
            .Where(field => IsList(field.Value, ofObjects: false))
            .GroupBy(field => field.Value.GetArrayLength());
        return lists
            .Where(columns => columns.Count() > 1)
            .Select(columns => OfLists([.. columns]))
            .Concat(fields.SelectMany(field => TablesIn(field.Value)));
    }

    private LocatedTable OfObjects(JsonElement list)
    {
        var items = list.EnumerateArray()
            .Select(item => (Line: LineOf(item), Fields: FieldsOf(item).DistinctBy(field => field.Name).ToDictionary()))
            .ToArray();
        var names = items.SelectMany(item => item.Fields.Keys).Distinct().ToArray();
        return TableOf(
            items[0].Line,
            names,
            items.Select(item => new CellRow(
                item.Line,
                Array.ConvertAll(names, name => item.Fields.GetValueOrDefault(name, ""))
            ))
        );
    }

    private LocatedTable OfLists(JsonProperty[] columns)
    {
        var cells = Array.ConvertAll(columns, column => column.Value.EnumerateArray().Select(TextOf).ToArray());
        var lines = columns[0].Value.EnumerateArray().Select(LineOf).ToArray();
        return TableOf(
            lines[0],
            Array.ConvertAll(columns, column => column.Name),
            lines.Select((line, i) => new CellRow(line, Array.ConvertAll(cells, column => column[i])))
        );
    }

    private LocatedTable TableOf(int line, string[] names, IEnumerable<CellRow> rows) =>
        new(_path, [], new CellRow(line, names), TableLocator.WithinLimit(_path, rows), PrefersDecimalPoint: true);

    private int LineOf(JsonElement value)
    {
        _bytes.AsSpan().Overlaps(JsonMarshal.GetRawUtf8Value(value), out var offset);
        var (from, line) = offset < _counted.Offset ? (0, 1) : _counted;
        _counted = (offset, line + _bytes.AsSpan(from..offset).Count((byte)'\n'));
        return _counted.Line;
    }
}
