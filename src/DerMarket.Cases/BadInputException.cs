namespace DerMarket.Cases;

/// <summary>Something wrong in a user's file.</summary>
/// <param name="Line">The line, counted from 1, or null if the problem concerns the whole file.</param>
internal sealed record InputProblem(string File, int? Line, string Cause)
{
    public override string ToString() => Line is null ? $"{File}: {Cause}" : $"{File}, line {Line}: {Cause}";
}

/// <summary>The input cannot be used. Nothing has been written.</summary>
internal sealed class BadInputException(IReadOnlyList<InputProblem> problems) : Exception(string.Join('\n', problems))
{
    public BadInputException(string file, int? line, string cause)
        : this([new InputProblem(file, line, cause)]) { }

    public IReadOnlyList<InputProblem> Problems => problems;
}
