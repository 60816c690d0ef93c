using System.Globalization;
using DerMarket.Cases.Text;
using DerMarket.Grid.Networks;

namespace DerMarket.Cases.Matpower;

/// <summary>mpc.gen_name and mpc.branch_name, which give each row of mpc.gen and mpc.branch a name.</summary>
internal static class NameLists
{
    private const int MaxLength = 64;

    /// <returns>One for each row, and null for a row without one.</returns>
    public static string?[] Read(MatpowerFile file, string matrix, int rows, ICollection<string> notes)
    {
        var texts = file.Texts($"{matrix}_name");
        var listed = texts is [var only] && rows > 1 ? only : texts.Select(row => row[0]);
        string?[] names = [.. listed.Select(name => name.Trim() is [_, ..] trimmed ? trimmed : null)];
        if (names is [])
        {
            return new string?[rows];
        }

        if (Problem(names, rows) is { } problem)
        {
            notes.Add($"{file.Path}: mpc.{matrix}_name is ignored, since {problem}.");
            return new string?[rows];
        }

        return names;
    }

    public static void Write(TextWriter text, string matrix, string?[] names)
    {
        if (Array.TrueForAll(names, name => name is null))
        {
            return;
        }

        text.WriteLine($"mpc.{matrix}_name = {{");
        Array.ForEach(names, name => text.WriteLine($"\t'{name?.Replace("'", "''", StringComparison.Ordinal)}';"));
        text.WriteLine("};");
    }

    /// <summary>The column "row" of a table, which holds the number of a row or its name.</summary>
    public static int RowOf(CsvRow row, Network? network, OutageType type)
    {
        var text = row.Text("row");
        if (IsNumber(text))
        {
            return row.Integer("row");
        }

        var all = network is null ? [] : ElementIdentity.AllOf(network, type);
        if (Array.Find(all, one => string.Equals(one.Name, text, StringComparison.OrdinalIgnoreCase)) is { } named)
        {
            return named.Row;
        }

        var list = type == OutageType.Unit ? "mpc.gen_name" : "mpc.branch_name";
        return text.Any(char.IsLetter)
            ? throw row.Problem(
                $"row is {TextParser.Quote(text)}, which is no whole number, and nothing in service has that "
                    + $"name in {list} of network.m"
            )
            : row.Integer("row");
    }

    private static string? Problem(string?[] names, int rows)
    {
        var given = names.OfType<string>().ToArray();
        if (names.Length != rows)
        {
            return $"it has {names.Length} names for {rows} rows";
        }

        if (Array.Find(given, name => name.Length > MaxLength || name.Any(char.IsControl)) is { } odd)
        {
            return $"{TextParser.Quote(odd)} is not a name of up to {MaxLength} printable characters";
        }

        if (Array.Find(given, IsNumber) is { } number)
        {
            return $"{TextParser.Quote(number)} would be taken for the number of a row";
        }

        var repeated = given.CountBy(name => name, StringComparer.OrdinalIgnoreCase).Where(one => one.Value > 1);
        return repeated.Select(one => $"{TextParser.Quote(one.Key)} appears {one.Value} times").FirstOrDefault();
    }

    private static bool IsNumber(string text) => double.TryParse(text, CultureInfo.InvariantCulture, out _);
}
