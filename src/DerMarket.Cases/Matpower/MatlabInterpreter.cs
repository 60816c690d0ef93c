using DerMarket.Cases.Text;

namespace DerMarket.Cases.Matpower;

/// <summary>
/// Runs the statements that MATPOWER's own cases use: assignments, also to parts of a matrix, its index constants,
/// and if. Any other is refused by its line, so that nothing is ever skipped. There are no loops, so it always ends.
/// </summary>
internal sealed class MatlabInterpreter
{
    private const int MaxAssignments = 200;

    private static readonly string[] BlockOpeners = ["if", "for", "parfor", "while", "switch", "try"];

    private readonly MatlabLexer _tokens;
    private readonly MatlabExpressionEvaluator _expressions;
    private readonly Dictionary<string, MatlabMatrix> _variables = [];

    /// <summary>The lines of the ifs that are being run.</summary>
    private readonly Stack<int> _openIfs = [];
    private int _assignments;
    private string _subject = "a bracket";

    /// <exception cref="BadInputException">With the line of the first statement that cannot be run.</exception>
    public MatlabInterpreter(string path, string text)
    {
        _tokens = new MatlabLexer(path, text);
        _expressions = new MatlabExpressionEvaluator(_tokens, _variables);
        SkipEmptyStatements();
        if (_tokens.Accept("function"))
        {
            Output = _tokens.Next.Kind == MatlabTokenKind.Name ? _tokens.Next.Text : null;
            while (
                _tokens.Next.Kind is not (MatlabTokenKind.LineEnd or MatlabTokenKind.FileEnd) && !_tokens.Next.Is(";")
            )
            {
                _tokens.Take();
            }
        }

        Run();
    }

    /// <summary>The variable that the file's function returns, if it returns one.</summary>
    public string? Output { get; }

    /// <summary>The variables by name. A field is named struct.field, in lower case.</summary>
    public IReadOnlyDictionary<string, MatlabMatrix> Variables => _variables;

    /// <summary>
    /// Runs the statements of the file's first function. A further function is not run, and a call of it is refused.
    /// </summary>
    private void Run()
    {
        for (SkipEmptyStatements(); !_tokens.Next.Is("return"); SkipEmptyStatements())
        {
            var line = _tokens.Next.Line;
            if (_tokens.Next.Kind == MatlabTokenKind.FileEnd || (_tokens.Next.Is("function") && _variables.Count > 0))
            {
                RequireClosedIfs();
                return;
            }

            try
            {
                RunStatement();
            }
            catch (Exception error) when (error is MatlabException or UnclosedBracketException)
            {
                throw _tokens.Problem(line, error is MatlabException ? error.Message : $"{_subject} {error.Message}");
            }

            if (!_tokens.Next.EndsStatement)
            {
                throw _tokens.Unexpected();
            }
        }
    }

    private void RunStatement()
    {
        if (_tokens.Next.Is("if"))
        {
            _openIfs.Push(_tokens.Take().Line);
            EnterFirstTrueBranch();
        }
        else if (_openIfs.Count > 0 && (_tokens.Next.Is("else") || _tokens.Next.Is("elseif")))
        {
            while (!AcceptEnd())
            {
                _tokens.Take();
                SkipBranch();
            }
        }
        else if (_tokens.Accept("define_constants"))
        {
            foreach (var (name, value) in MatlabLibrary.IndexFunctions.Values.SelectMany(constants => constants))
            {
                _variables[name] = MatlabMatrix.Of(value);
            }
        }
        else if (_tokens.Accept("["))
        {
            AssignConstants();
        }
        else if (!AcceptEnd() && !_tokens.Accept("endfunction"))
        {
            Assign();
        }
    }

    private bool AcceptEnd()
    {
        var isEnd = _tokens.Accept("end") || _tokens.Accept("endif");
        if (isEnd)
        {
            _openIfs.TryPop(out _);
        }

        return isEnd;
    }

    private void EnterFirstTrueBranch()
    {
        while (!_expressions.Evaluate().IsTrue)
        {
            SkipBranch();
            if (AcceptEnd() || _tokens.Take().Is("else"))
            {
                return;
            }
        }
    }

    /// <summary>Goes on to the else, elseif or end of the innermost open if.</summary>
    private void SkipBranch()
    {
        int blocks = 0,
            brackets = 0;
        for (; ; _tokens.Take())
        {
            var token = _tokens.Next;
            var isEnd = brackets == 0 && (token.Is("end") || token.Is("endif"));
            if (blocks == 0 && (isEnd || token.Is("else") || token.Is("elseif")))
            {
                return;
            }

            if (token.Kind == MatlabTokenKind.FileEnd)
            {
                RequireClosedIfs();
            }

            blocks +=
                Array.Exists(BlockOpeners, token.Is) ? 1
                : isEnd ? -1
                : 0;
            brackets +=
                token.Text is "(" or "[" or "{" ? 1
                : token.Text is ")" or "]" or "}" ? -1
                : 0;
        }
    }

    private void Assign()
    {
        var name = _expressions.ReadName();
        var before = _variables.GetValueOrDefault(name);
        var indices = before is not null && _tokens.Next.Is("(") ? _expressions.ReadArguments(before) : null;
        if (!_tokens.Accept("="))
        {
            throw new MatlabException(MatlabLexer.Unsupported(name));
        }

        if (_variables.Keys.Any(known => known.StartsWith($"{name}.", StringComparison.OrdinalIgnoreCase)))
        {
            throw new MatlabException($"{TextParser.Quote(name)} is replaced as a whole, but only its fields may be");
        }

        _assignments++;
        if (_assignments > MaxAssignments)
        {
            throw new MatlabException($"the file is past the limit of {MaxAssignments} assignments");
        }

        _subject = TextParser.Quote(name)[1..^1];
        var value = _expressions.Evaluate();
        _variables[name] = indices is null ? value : _expressions.Counted(before!).With(indices, value);
    }

    /// <summary>
    /// Runs a statement such as [PQ, PV, …] = idx_bus. The names are the file's own, and only their order counts.
    /// </summary>
    private void AssignConstants()
    {
        List<string> names = [];
        while (!_tokens.Accept("]"))
        {
            names.Add(_tokens.Accept("~") ? "~" : _tokens.ExpectName());
            _tokens.Accept(",");
        }

        _tokens.Expect("=");
        var function = _tokens.ExpectName();
        if (
            MatlabLibrary.IndexFunctions.GetValueOrDefault(function) is not { } constants
            || names.Count > constants.Length
            || _variables.Count > 10 * MaxAssignments
        )
        {
            throw new MatlabException(MatlabLexer.Unsupported(function));
        }

        foreach (var (name, constant) in names.Zip(constants))
        {
            _variables[name] = MatlabMatrix.Of(constant.Value);
        }
    }

    private void SkipEmptyStatements()
    {
        while (_tokens.Next.EndsStatement && _tokens.Next.Kind != MatlabTokenKind.FileEnd)
        {
            _tokens.Take();
        }
    }

    private void RequireClosedIfs()
    {
        if (_openIfs.TryPeek(out var line))
        {
            throw _tokens.Problem(line, "this if is never closed with end");
        }
    }
}
