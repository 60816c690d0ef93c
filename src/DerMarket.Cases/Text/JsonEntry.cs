using System.Text;
using System.Text.Json;

namespace DerMarket.Cases.Text;

/// <summary>A JSON value that knows its line and its name, so that every complaint about it can give both.</summary>
internal sealed class JsonEntry
{
    private readonly List<(string Key, JsonEntry Value)> _children = [];
    private readonly List<string> _knownKeys = [];
    private readonly string _file;
    private readonly int _line;
    private readonly string _name;
    private readonly JsonTokenType _type;
    private readonly string _text;

    private JsonEntry(ref Utf8JsonReader reader, string file, string name, int[] newlines)
    {
        (_file, _name, _type) = (file, name, reader.TokenType);
        _line = ~Array.BinarySearch(newlines, (int)reader.TokenStartIndex) + 1;
        _text = _type == JsonTokenType.String ? reader.GetString()! : Encoding.UTF8.GetString(reader.ValueSpan);
        while (_type is JsonTokenType.StartObject or JsonTokenType.StartArray && reader.Read() && reader.TokenType is not (JsonTokenType.EndObject or JsonTokenType.EndArray))
        {
            var key = _type == JsonTokenType.StartObject ? reader.GetString()! : "";
            var childName = _type == JsonTokenType.StartObject && reader.Read() ? $"{name}.{key}".TrimStart('.') : $"{name}[{_children.Count}]";
            _children.Add((key, new JsonEntry(ref reader, file, childName, newlines)));
        }
    }

    /// <summary>Comments and trailing commas are allowed.</summary>
    public static JsonEntry Read(string path)
    {
        var bytes = Encoding.UTF8.GetBytes(TextFile.Read(path));
        var reader = new Utf8JsonReader(bytes, new JsonReaderOptions { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
        try
        {
            reader.Read();
            var root = new JsonEntry(ref reader, path, "", [.. Enumerable.Range(0, bytes.Length).Where(i => bytes[i] == '\n')]);
            reader.Read();
            return root;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new BadInputException(path, (int?)(error as JsonException)?.LineNumber + 1, $"this is not valid JSON: {error.Message.Split(" LineNumber")[0]}");
        }
    }

    /// <summary>The value under a key in any letter case; null if it is absent or null.</summary>
    public JsonEntry? this[string key]
    {
        get
        {
            _knownKeys.Add(key);
            return _type != JsonTokenType.StartObject ? throw Problem("must be an object") : _children.FindAll(child => Matches(child.Key, key)) switch
            {
                [] or [(_, { _type: JsonTokenType.Null })] => null,
                [var only] => only.Value,
                var several => throw several[1].Value.Problem("is given twice"),
            };
        }
    }

    public JsonEntry Required(string key) => this[key] ?? throw Problem($"has no {key}");

    public IEnumerable<JsonEntry> Items() => _type == JsonTokenType.StartArray ? _children.Select(child => child.Value) : throw Problem("must be a list");

    public string Text() => _type is JsonTokenType.String or JsonTokenType.Number ? _text.Trim() : throw Problem("must be text");

    public double Number(double min = 0, double max = Core.Limits.Magnitude) =>
        Spelling.Number(_text) is { } value && value >= min && value <= max ? value : throw Mismatch($"a number from {min:G} to {max:G3}");

    public int Integer(int min, int max) =>
        Spelling.Number(_text) is { } value && double.IsInteger(value) && value >= min && value <= max ? (int)value : throw Mismatch($"a whole number from {min} to {max}");

    public T Choice<T>()
        where T : struct, Enum => Spelling.Choice<T>(Text()) ?? throw Mismatch($"one of {Spelling.Choices<T>()}");

    public BadInputException Mismatch(string expected) => Problem($"is {Spelling.Quote(_text)}, but must be {expected}");

    public BadInputException Problem(string cause) => new(_file, _line, $"{(_name.Length == 0 ? "the file" : _name)} {cause}");

    /// <summary>The keys, at any depth, that nobody asked for: they are probably misspelt.</summary>
    public IEnumerable<Problem> UnknownKeys() => _children.SelectMany(child =>
        _knownKeys.Count > 0 && !_knownKeys.Exists(key => Matches(child.Key, key))
            ? child.Value.Problem($"is not a known key; the keys here are {string.Join(", ", _knownKeys.Distinct())}").Problems
            : child.Value.UnknownKeys());

    private static bool Matches(string written, string key) => string.Equals(written.Trim(), key, StringComparison.OrdinalIgnoreCase);
}
