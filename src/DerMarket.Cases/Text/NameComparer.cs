using System.Text;

namespace DerMarket.Cases.Text;

/// <summary>
/// Compares names whether an accented letter is one character or two, as files from macOS have it. The runtime does
/// not normalize Unicode without ICU, so this composes the Latin and Cyrillic letters itself.
/// </summary>
internal sealed class NameComparer(StringComparer composed) : IEqualityComparer<string>
{
    /// <summary>The accented letters of each combining mark, as pairs of a letter without it and with it.</summary>
    private static readonly Dictionary<char, string> Letters = new()
    {
        ['\u0300'] = "aàeèiìoòuùеѐиѝ",
        ['\u0301'] = "aáeéiíoóuúyýcćlĺnńrŕsśzźгѓкќ",
        ['\u0302'] = "aâeêiîoôuûcĉgĝhĥjĵsŝwŵyŷ",
        ['\u0303'] = "aãnñoõiĩuũ",
        ['\u0304'] = "aāeēiīoōuū",
        ['\u0306'] = "aăeĕgğiĭoŏuŭийуў",
        ['\u0307'] = "cċeėgġzż",
        ['\u0308'] = "aäeëiïoöuüyÿеёії",
        ['\u030A'] = "aåuů",
        ['\u030B'] = "oőuű",
        ['\u030C'] = "cčdďeělľnňrřsštťzž",
        ['\u0326'] = "sștț",
        ['\u0327'] = "cçgģkķlļnņrŗsştţ",
        ['\u0328'] = "aąeęiįuų",
    };

    public static NameComparer MatchCase { get; } = new(StringComparer.Ordinal);

    public static NameComparer IgnoreCase { get; } = new(StringComparer.OrdinalIgnoreCase);

    public bool Equals(string? x, string? y) => composed.Equals(Compose(x ?? ""), Compose(y ?? ""));

    public int GetHashCode(string obj) => composed.GetHashCode(Compose(obj));

    private static string Compose(string name)
    {
        if (Ascii.IsValid(name))
        {
            return name;
        }

        var text = new StringBuilder();
        foreach (var c in name)
        {
            var pairs = text.Length > 0 ? Letters.GetValueOrDefault(c, "") : "";
            if (pairs.Length > 0 && pairs.IndexOf(char.ToLowerInvariant(text[^1])) is var at && at % 2 == 0)
            {
                text[^1] = char.IsUpper(text[^1]) ? char.ToUpperInvariant(pairs[at + 1]) : pairs[at + 1];
            }
            else
            {
                text.Append(c);
            }
        }

        return text.ToString();
    }
}
