using System.Text;
using System.Text.Json;

namespace DerMarket.Cases.Text;

/// <summary>A JSON value that knows its line and its name, so that every complaint about it can give both.</summary>
internal sealed class LocatedJsonValue
{
    private readonly List<(string Key, LocatedJsonValue Value)> _children = [];
    private readonly List<string> _knownKeys = [];
    private readonly string _file;
    private readonly int _line;
    private readonly LocatedJsonValue? _parent;
    private readonly string _step;
    private readonly JsonTokenType _type;
    private readonly string _text;

    private LocatedJsonValue(
        ref Utf8JsonReader reader,
        string file,
        LocatedJsonValue? parent,
        string step,
        int[] newlines
    )
    {
        _file = file;
        _parent = parent;
        _step = step;
        _type = reader.TokenType;
        _line = ~Array.BinarySearch(newlines, (int)reader.TokenStartIndex) + 1;
        _text = _type == JsonTokenType.String ? reader.GetString()! : Encoding.UTF8.GetString(reader.ValueSpan);
        while (
            _type is JsonTokenType.StartObject or JsonTokenType.StartArray
            && reader.Read()
            && reader.TokenType is not (JsonTokenType.EndObject or JsonTokenType.EndArray)
        )
        {
            var key = _type == JsonTokenType.StartObject ? reader.GetString()! : "";
            var childStep =
                _type == JsonTokenType.StartObject && reader.Read()
                    ? $".{TextParser.Quote(key)[1..^1]}"
                    : $"[{_children.Count}]";
            _children.Add((key, new LocatedJsonValue(ref reader, file, this, childStep, newlines)));
        }
    }

    private string Name => $"{_parent?.Name}{_step}".TrimStart('.');

    /// <summary>
    /// The value as a number, or null. Text may have a decimal comma, unless it could mark thousands.
    /// </summary>
    private double? Value =>
        TextParser.Number(
            _text.Split(',') is [var whole, var part] && (part.Length != 3 || whole == "0") ? $"{whole}.{part}" : _text
        );

    /// <summary>Reads a JSON file. Comments and trailing commas are allowed.</summary>
    public static LocatedJsonValue Read(
        string path,
        ICollection<string>? notes,
        int maxBytes = Core.InputLimits.JsonBytes
    )
    {
        var bytes = Encoding.UTF8.GetBytes(TextFile.Read(path, maxBytes, notes));
        var reader = new Utf8JsonReader(
            bytes,
            new JsonReaderOptions { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true }
        );
        try
        {
            reader.Read();
            var root = new LocatedJsonValue(
                ref reader,
                path,
                null,
                "",
                [.. Enumerable.Range(0, bytes.Length).Where(i => bytes[i] == '\n')]
            );
            reader.Read();
            return root;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new BadInputException(
                path,
                (int?)(error as JsonException)?.LineNumber + 1,
                $"this is not valid JSON: {error.Message.Split(" LineNumber")[0]}"
            );
        }
    }

    /// <summary>
    /// The value under a key in any letter case, with or without underscores; null if it is absent or null.
    /// </summary>
    public LocatedJsonValue? this[string key]
    {
        get
        {
            _knownKeys.Add(key);
            return AsObject()._children.FindAll(child => Matches(child.Key, key)) switch
            {
                [] or [(_, { _type: JsonTokenType.Null })] => null,
                [var only] => only.Value,
                var several => throw several[1].Value.Problem("is given twice"),
            };
        }
    }

    public LocatedJsonValue AsObject() =>
        _type == JsonTokenType.StartObject ? this : throw Problem("must be an object");

    public LocatedJsonValue Required(string key) => this[key] ?? throw Problem($"has no {key}");

    public bool IsObject => _type == JsonTokenType.StartObject;

    public bool IsList => _type == JsonTokenType.StartArray;

    /// <summary>An object's values, in the order of the file.</summary>
    public IEnumerable<LocatedJsonValue> Members() => AsObject()._children.Select(child => child.Value);

    public IEnumerable<LocatedJsonValue> Items() =>
        _type == JsonTokenType.StartArray ? _children.Select(child => child.Value) : throw Problem("must be a list");

    public string Text() =>
        _type is JsonTokenType.String or JsonTokenType.Number ? _text.Trim() : throw Problem("must be text");

    public bool Boolean() =>
        _type switch
        {
            JsonTokenType.True => true,
            JsonTokenType.False => false,
            JsonTokenType.String when bool.TryParse(_text, out var value) => value,
            _ => throw Problem("must be true or false"),
        };

    public double Number(double min = 0, double max = Core.InputLimits.Magnitude) =>
        Value is { } value && value >= min && value <= max
            ? value
            : throw Mismatch($"a number from {min:G} to {max:G3}");

    /// <summary>A number within the bounds, or null if the value is the given word.</summary>
    public double? NumberOr(string word, double min, double max)
    {
        if (TextParser.Key(_text) == word)
        {
            return null;
        }

        if (Value is { } value && value >= min && value <= max)
        {
            return value;
        }

        throw Mismatch($"{word} or a number from {min:G} to {max:G}");
    }

    public int Integer(int min, int max) =>
        Value is { } value && double.IsInteger(value) && value >= min && value <= max
            ? (int)value
            : throw Mismatch($"a whole number from {min} to {max}");

    public T Choice<T>()
        where T : struct, Enum => TextParser.Choice<T>(Text()) ?? throw Mismatch($"one of {TextParser.Choices<T>()}");

    public BadInputException Mismatch(string expected) =>
        Problem($"is {TextParser.Quote(_text)}, but must be {expected}");

    public BadInputException Problem(string cause) =>
        new(_file, _line, $"{(_parent is null ? "the file" : Name)} {cause}");

    /// <summary>The keys, at any depth, that nobody asked for: they are probably misspelt.</summary>
    public IEnumerable<InputProblem> UnknownKeys() =>
        _children.SelectMany(child =>
            _knownKeys.Count > 0 && !_knownKeys.Exists(key => Matches(child.Key, key))
                ? child
                    .Value.Problem($"is not a known key; the keys here are {string.Join(", ", _knownKeys.Distinct())}")
                    .Problems
                : child.Value.UnknownKeys()
        );

    private static bool Matches(string written, string key) =>
        string.Equals(
            TextParser.Key(written).Replace("_", ""),
            key.Replace("_", ""),
            StringComparison.OrdinalIgnoreCase
        );
}
