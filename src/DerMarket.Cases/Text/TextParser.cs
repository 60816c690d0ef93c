using System.Globalization;
using DerMarket.Core;

namespace DerMarket.Cases.Text;

/// <summary>How people write names and numbers.</summary>
internal static class TextParser
{
    /// <summary>A column or key in lower case, with underscores for spaces and hyphens.</summary>
    public static string Key(string name) => name.Trim().ToLowerInvariant().Replace(' ', '_').Replace('-', '_');

    /// <summary>A finite number of a sane size with a decimal point, or null.</summary>
    public static double? Number(string text) =>
        double.TryParse(text.Replace('\u2212', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && Math.Abs(value) <= InputLimits.Magnitude
            ? value
            : null;

    /// <summary>The member of an enumeration with this name, in any letter case, or null.</summary>
    public static T? Choice<T>(string text)
        where T : struct, Enum =>
        Enum.GetValues<T>()
            .Cast<T?>()
            .FirstOrDefault(value => string.Equals(value.ToString(), text.Trim(), StringComparison.OrdinalIgnoreCase));

    public static string Choices<T>()
        where T : struct, Enum => string.Join(", ", Enum.GetNames<T>().Select(name => name.ToLowerInvariant()));

    /// <summary>The known name that a misspelt one is nearest to or, if none is near, all of them.</summary>
    public static string Hint(string name, string[] known, Func<string, string>? spell = null)
    {
        var nearest = known.Take(1000).MinBy(one => Difference(one, name));
        return nearest is not null && Difference(nearest, name) <= Math.Max(4, name.Length / 3)
            ? $"is it {Quoted(nearest)}?"
            : $"the columns are {string.Join(", ", known.Take(40).Select(Quoted))}";

        string Quoted(string one) => Quote(spell?.Invoke(one) ?? one);

        // The pairs of neighbouring letters that only one of the two has.
        static int Difference(string one, string other)
        {
            var pairs = Pairs(one);
            pairs.SymmetricExceptWith(Pairs(other));
            return pairs.Count;
        }

        static HashSet<(char, char)> Pairs(string text) => [.. text.Take(100).Zip(text.Skip(1))];
    }

    /// <summary>User's text for a message: quoted, short, and free of control characters.</summary>
    public static string Quote(string text) =>
        $"\"{string.Concat(text.Take(60).Select(c => char.IsControl(c) ? '?' : c))}{(text.Length > 60 ? "…" : "")}\"";
}
