using System.Globalization;
using DerMarket.Core;

namespace DerMarket.Cases.Matpower;

/// <summary>Evaluates MATLAB expressions as it reads them, by precedence climbing.</summary>
/// <param name="variables">The variables by name. A field is named struct.field, in lower case.</param>
internal sealed class MatlabExpressionEvaluator(MatlabLexer tokens, IReadOnlyDictionary<string, MatlabMatrix> variables)
{
    private const int MaxNesting = 50;
    private const int SignPrecedence = 9;

    /// <summary>The most numbers that may be read and computed in all, which bounds time and memory.</summary>
    private const int MaxNumbers = 10 * InputLimits.NetworkCells;

    /// <summary>What "end" means in each index that is being read.</summary>
    private readonly Stack<int> _ends = [];
    private int _nesting;
    private int _rows;
    private int _sizesUsed;
    private long _numbers;

    public MatlabMatrix Evaluate() => Evaluate(0, isElement: false);

    /// <summary>Reads a variable's name, with its fields.</summary>
    public string ReadName()
    {
        List<string> parts = [tokens.ExpectName()];
        while (tokens.Accept("."))
        {
            parts.Add(tokens.ExpectName());
        }

        return parts is [var plain] ? plain : string.Join('.', parts).ToLowerInvariant();
    }

    /// <summary>What stands in parentheses after a name.</summary>
    /// <param name="indexed">The variable of that name, or null for a function.</param>
    public MatlabMatrix[] ReadArguments(MatlabMatrix? indexed)
    {
        List<MatlabMatrix> arguments = [];
        var sizesUsed = _sizesUsed;
        tokens.Expect("(");
        do
        {
            if (indexed is null)
            {
                arguments.Add(Evaluate());
                continue;
            }

            _ends.Push(arguments.Count == 0 ? indexed.Height : indexed.Width);
            arguments.Add(tokens.Accept(":") ? Counted(MatlabLibrary.Range(1, End())) : Evaluate());
            _ends.Pop();
        } while (tokens.Accept(","));

        tokens.Expect(")");
        return arguments.Count == 1 && indexed?.Width > 1 && _sizesUsed > sizesUsed
            ? throw new MatlabException("with : or end, a matrix is indexed here by its rows and its columns")
            : [.. arguments];
    }

    /// <summary>Charges a value to the limit on all work.</summary>
    public MatlabMatrix Counted(MatlabMatrix value)
    {
        _numbers += (long)Math.Max(1, value.Height) * Math.Max(1, value.Width);
        return _numbers <= MaxNumbers
            ? value
            : throw new MatlabException($"the file computes with more than the limit of {MaxNumbers:N0} numbers");
    }

    private static int Precedence(MatlabToken token) =>
        token.Kind != MatlabTokenKind.Symbol
            ? 0
            : token.Text switch
            {
                "||" => 1,
                "&&" => 2,
                "|" => 3,
                "&" => 4,
                "==" or "~=" or "<" or "<=" or ">" or ">=" => 5,
                ":" => 6,
                "+" or "-" => 7,
                "*" or "/" or ".*" or "./" => 8,
                "^" or ".^" => 10,
                _ => 0,
            };

    /// <summary>Reads on while operators bind more tightly than <paramref name="above"/>.</summary>
    /// <param name="isElement">Within a matrix, where a space may start the next element.</param>
    private MatlabMatrix Evaluate(int above, bool isElement)
    {
        _nesting++;
        if (_nesting > MaxNesting)
        {
            throw new MatlabException($"the expression is nested past the limit of {MaxNesting} levels");
        }

        var value = Counted(ReadOperand(Math.Max(above, SignPrecedence), isElement));
        while (
            Precedence(tokens.Next) is var precedence && precedence > above && !(isElement && tokens.Next.StartsElement)
        )
        {
            var symbol = tokens.Take().Text;
            var right = Evaluate(precedence, isElement);
            value = Counted(
                symbol == ":" && tokens.Accept(":")
                    ? MatlabLibrary.Range(value.Scalar, Evaluate(precedence, isElement).Scalar, step: right.Scalar)
                    : MatlabLibrary.Apply(value, symbol, right)
            );
        }

        _nesting--;
        return value;
    }

    private MatlabMatrix ReadOperand(int above, bool isElement)
    {
        var value =
            tokens.Next.Kind == MatlabTokenKind.Number
                ? MatlabMatrix.Of(double.Parse(tokens.Take().Text, CultureInfo.InvariantCulture))
            : tokens.Accept("-") ? Evaluate(above, isElement).Map(number => -number)
            : tokens.Accept("+") ? Evaluate(above, isElement)
            : tokens.Accept("~") ? MatlabLibrary.Apply(Evaluate(above, isElement), "==", MatlabMatrix.Of(0))
            : _ends.Count > 0 && tokens.Accept("end") ? MatlabMatrix.Of(End())
            : tokens.Next.Kind == MatlabTokenKind.Name ? ReadVariableOrCall(isElement)
            : tokens.Next.Is("(") ? ReadParenthesized()
            : tokens.Next.Is("[") ? ReadMatrix()
            : ReadOpaque();
        var isTransposed = tokens.Accept("'") || tokens.Accept(".'");

        // A list of names is the same list, whether it lies or stands.
        return isTransposed && value.Texts is not [_] ? value.Transposed() : value;
    }

    private MatlabMatrix ReadVariableOrCall(bool isElement)
    {
        var name = ReadName();
        var variable = variables.GetValueOrDefault(name);
        var arguments = tokens.Next.Is("(") && !(isElement && tokens.Next.StartsElement) ? ReadArguments(variable) : [];
        return variable is null ? MatlabLibrary.Call(name, arguments)
            : arguments.Length == 0 ? variable
            : Counted(variable).Select(arguments);
    }

    private int End()
    {
        _sizesUsed++;
        return _ends.Peek();
    }

    private MatlabMatrix ReadParenthesized() =>
        ReadArguments(null) is [var only] ? only : throw new MatlabException("a comma is out of place");

    private MatlabMatrix ReadOpaque()
    {
        List<List<string>> rows =
        [
            [],
        ];
        if (tokens.Next.Kind != MatlabTokenKind.Text)
        {
            tokens.Expect("{");
            for (var depth = 1; depth > 1 || !tokens.Next.Is("}"); tokens.Take())
            {
                RequireOpen("}");
                depth +=
                    tokens.Next.Is("{") ? 1
                    : tokens.Next.Is("}") ? -1
                    : 0;
                if (tokens.Next is { Kind: MatlabTokenKind.Text, Text: [var quote, .. var text, _] })
                {
                    rows[^1].Add(text.Replace($"{quote}{quote}", $"{quote}", StringComparison.Ordinal));
                }
                else if (rows[^1].Count > 0 && (tokens.Next.Is(";") || tokens.Next.Is("\n")))
                {
                    rows.Add([]);
                }
            }
        }

        tokens.Take();
        return MatlabMatrix.Opaque with { Texts = [.. rows.Where(row => row.Count > 0).Select(row => row.ToArray())] };
    }

    private MatlabMatrix ReadMatrix()
    {
        List<double[]> rows = [];
        List<int> lines = [];
        var isOpaque = false;
        tokens.Expect("[");
        while (!tokens.Accept("]"))
        {
            var line = tokens.Next.Line;
            var blocks = ReadRow();
            isOpaque |= blocks.Exists(block => block.IsOpaque);
            blocks.RemoveAll(block => block.Width == 0);
            var height = blocks.FirstOrDefault()?.Height ?? 0;
            _rows += height;
            if (_rows > InputLimits.NetworkRows || blocks.Exists(block => block.Height != height))
            {
                throw tokens.Problem(
                    line,
                    _rows > InputLimits.NetworkRows
                        ? $"the matrices are past the limit of {InputLimits.NetworkRows:N0} rows"
                        : "matrices that stand side by side must have as many rows"
                );
            }

            rows.AddRange(Series.Of(height, i => blocks.SelectMany(block => block.Rows[i]).ToArray()));
            lines.AddRange(Series.Of(height, i => blocks[0].Lines?[i] ?? line));
        }

        return isOpaque ? MatlabMatrix.Opaque : new MatlabMatrix([.. rows]) { Lines = [.. lines] };
    }

    private List<MatlabMatrix> ReadRow()
    {
        List<MatlabMatrix> blocks = [];
        while (!tokens.Next.Is("]") && !tokens.Accept(";") && !tokens.Accept("\n"))
        {
            RequireOpen("]");
            var line = tokens.Next.Line;
            try
            {
                blocks.Add(
                    blocks.Count < InputLimits.CsvColumns
                        ? Evaluate(0, isElement: true)
                        : throw new MatlabException($"the row is past the limit of {InputLimits.CsvColumns:N0} columns")
                );
            }
            catch (MatlabException error)
            {
                RequireOpen("]");
                throw tokens.Problem(line, error.Message);
            }

            if (!(tokens.Accept(",") || tokens.Next.StartsElement || tokens.Next.EndsStatement || tokens.Next.Is("]")))
            {
                RequireOpen("]");
                throw tokens.Unexpected();
            }
        }

        return blocks;
    }

    /// <summary>An assignment inside brackets shows that they were left open.</summary>
    private void RequireOpen(string bracket)
    {
        if (tokens.Next.Kind == MatlabTokenKind.FileEnd || tokens.Next.Is("="))
        {
            throw new UnclosedBracketException(bracket);
        }
    }
}
