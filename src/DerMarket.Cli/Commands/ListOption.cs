using System.CommandLine;

namespace DerMarket.Cli.Commands;

/// <summary>An option that takes values with commas between them.</summary>
internal sealed class ListOption<T> : Option<T[]?>
    where T : struct
{
    private readonly T[] _usual;

    /// <param name="parse">Gives null for a text that is no such value.</param>
    public ListOption(string name, string description, string usual, Func<string, T?> parse, string expected)
        : base(name)
    {
        _usual = Parse(usual)!;
        Description = $"{description} Default: {usual}.";
        HelpName = "A,B";
        Arity = ArgumentArity.ExactlyOne;
        CustomParser = result =>
        {
            var values = Parse(result.Tokens[0].Value);
            if (values is null)
            {
                result.AddError(
                    $"{name} is '{result.Tokens[0].Value}', but must be {expected}, with commas between them."
                );
            }

            return values;
        };

        T[]? Parse(string text) =>
            text.Split(',', StringSplitOptions.TrimEntries).Select(parse).ToArray() is var values
            && values.Contains(null)
                ? null
                : [.. values.OfType<T>().Distinct()];
    }

    public T[] Values(ParseResult parsed) => parsed.GetValue(this) is [_, ..] given ? given : _usual;
}
