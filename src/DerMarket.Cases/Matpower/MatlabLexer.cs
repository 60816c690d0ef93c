using System.Text.RegularExpressions;
using DerMarket.Cases.Text;

namespace DerMarket.Cases.Matpower;

internal enum MatlabTokenKind
{
    Number,
    Name,
    Text,
    Symbol,
    LineEnd,
    FileEnd,
}

/// <param name="StartsElement">
/// Whether it would start a new element of a matrix: [1 -2] has two, but [1 - 2] has one.
/// </param>
internal readonly record struct MatlabToken(MatlabTokenKind Kind, string Text, int Line, bool StartsElement)
{
    /// <summary>Whether the token is this keyword or symbol, in any letter case.</summary>
    public bool Is(string text) =>
        Kind != MatlabTokenKind.Text && Text.Equals(text, StringComparison.OrdinalIgnoreCase);

    public bool EndsStatement => Kind is MatlabTokenKind.LineEnd or MatlabTokenKind.FileEnd || Is(";") || Is(",");
}

/// <summary>The tokens of a MATLAB file, without its comments and with continued lines joined.</summary>
internal sealed partial class MatlabLexer
{
    private static readonly string[] Pairs = [".*", "./", ".^", ".'", "==", "~=", "<=", ">=", "&&", "||"];

    private readonly string _path;
    private readonly string _text;
    private int _position;
    private int _line = 1;

    public MatlabLexer(string path, string text)
    {
        _path = path;
        _text = text;
        Next = new MatlabToken(MatlabTokenKind.LineEnd, "\n", 1, false);
        Next = Scan();
    }

    public MatlabToken Next { get; private set; }

    private ReadOnlySpan<char> Rest => _text.AsSpan(_position);

    private ReadOnlySpan<char> RestOfLine => Rest.IndexOf('\n') is >= 0 and var end ? Rest[..end] : Rest;

    public MatlabToken Take()
    {
        var taken = Next;
        Next = Scan();
        return taken;
    }

    /// <summary>Takes the next token if it is this one.</summary>
    public bool Accept(string text) => Next.Is(text) && Take().Is(text);

    public void Expect(string text)
    {
        if (!Accept(text))
        {
            throw Unexpected();
        }
    }

    public string ExpectName() => Next.Kind == MatlabTokenKind.Name ? Take().Text : throw Unexpected();

    public BadInputException Unexpected() =>
        Problem(
            Next.Line,
            Next.Kind is MatlabTokenKind.LineEnd or MatlabTokenKind.FileEnd
                ? "the statement ends too early"
                : Unsupported(Next.Text)
        );

    public static string Unsupported(string text) =>
        $"{TextParser.Quote(text)} is outside the small part of MATLAB that is read here: save the case with "
        + "MATPOWER's savecase";

    public BadInputException Problem(int line, string cause) => new(_path, line, cause);

    [GeneratedRegex(@"\G([0-9]+(\.(?![*/^']|\.\.)[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?", RegexOptions.ExplicitCapture)]
    private static partial Regex Number();

    [GeneratedRegex(@"\G[A-Za-z][A-Za-z0-9_]*")]
    private static partial Regex Name();

    [GeneratedRegex("""\G((?>'[^'\n]*')+|(?>"[^"\n]*")+)""", RegexOptions.ExplicitCapture)]
    private static partial Regex Quoted();

    private MatlabToken Scan()
    {
        var isSpaced = SkipBlanks();
        if (Rest.IsEmpty)
        {
            return new MatlabToken(MatlabTokenKind.FileEnd, "", Next.Line, false);
        }

        var followsValue =
            !isSpaced && (Next.Kind is MatlabTokenKind.Name or MatlabTokenKind.Number || Next.Is(")") || Next.Is("]"));
        var (kind, length) =
            Rest[0] == '\n' ? (MatlabTokenKind.LineEnd, 1)
            : LengthOf(Number()) is > 0 and var digits ? (MatlabTokenKind.Number, digits)
            : LengthOf(Name()) is > 0 and var letters ? (MatlabTokenKind.Name, letters)
            : !followsValue && LengthOf(Quoted()) is > 0 and var quoted ? (MatlabTokenKind.Text, quoted)
            : (MatlabTokenKind.Symbol, Array.Exists(Pairs, pair => Rest.StartsWith(pair)) ? 2 : 1);
        var text = _text.Substring(_position, length).Replace('\u2212', '-');
        _position += length;
        var isSign = text is "+" or "-" && Rest is [not (' ' or '\t'), ..];
        var token = new MatlabToken(
            kind,
            text,
            _line,
            isSpaced && (kind != MatlabTokenKind.Symbol || isSign || text is "(" or "[" or "~")
        );
        _line += kind == MatlabTokenKind.LineEnd ? 1 : 0;
        return token;
    }

    private int LengthOf(Regex pattern)
    {
        var matches = pattern.EnumerateMatches(_text, _position);
        return matches.MoveNext() ? matches.Current.Length : 0;
    }

    /// <returns>Whether there were any blanks, comments or line continuations to skip.</returns>
    private bool SkipBlanks()
    {
        var start = _position;
        while (!Rest.IsEmpty && Rest[0] != '\n')
        {
            if (char.IsWhiteSpace(Rest[0]))
            {
                _position++;
            }
            else if (Rest.StartsWith("..."))
            {
                SkipLine();
            }
            else if (Rest[0] is '%' or '#')
            {
                SkipComment(isAlone: Next.Kind == MatlabTokenKind.LineEnd);
            }
            else
            {
                break;
            }
        }

        return _position > start;
    }

    private void SkipComment(bool isAlone)
    {
        for (var depth = isAlone ? BlockMark() : 0; depth > 0 && !Rest.IsEmpty; depth += BlockMark())
        {
            SkipLine();
        }

        _position += RestOfLine.Length;

        int BlockMark() =>
            RestOfLine.Trim() switch
            {
                "%{" => 1,
                "%}" => -1,
                _ => 0,
            };
    }

    private void SkipLine()
    {
        _position = Math.Min(_text.Length, _position + RestOfLine.Length + 1);
        _line += Rest.IsEmpty ? 0 : 1;
    }
}
