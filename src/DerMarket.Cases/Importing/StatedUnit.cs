using System.Text.RegularExpressions;
using DerMarket.Cases.Text;

namespace DerMarket.Cases.Importing;

internal enum Quantity
{
    Power,
    Energy,
    Temperature,
}

/// <summary>A unit that an export states.</summary>
/// <param name="Factor">With the offset, it turns a value into MW, MWh or °C: (value + offset)·factor.</param>
internal sealed partial record StatedUnit(string Name, Quantity Quantity, double Factor, double Offset = 0)
{
    private static readonly StatedUnit[] Known =
    [
        new("W", Quantity.Power, 1e-6),
        new("kW", Quantity.Power, 1e-3),
        new("MW", Quantity.Power, 1),
        new("GW", Quantity.Power, 1e3),
        new("Wh", Quantity.Energy, 1e-6),
        new("kWh", Quantity.Energy, 1e-3),
        new("MWh", Quantity.Energy, 1),
        new("GWh", Quantity.Energy, 1e3),
        new("°C", Quantity.Temperature, 1),
        new("°F", Quantity.Temperature, 5.0 / 9, -32),
        new("K", Quantity.Temperature, 1, -273.15),
    ];

    public static string Names => string.Join(", ", Known.Select(unit => unit.Name));

    /// <summary>The unit that a whole word names, in any of its spellings, or null.</summary>
    public static StatedUnit? Named(string word)
    {
        var plain = Filler()
            .Replace(word.ToLowerInvariant(), "")
            .Replace("kilo", "k")
            .Replace("mega", "m")
            .Replace("giga", "g")
            .Replace("watts", "w")
            .Replace("watt", "w")
            .Replace("hours", "h")
            .Replace("hour", "h")
            .Replace("h/h", "")
            .Replace("wel", "w")
            .Replace("we", "w")
            .Replace("fahrenheit", "f")
            .Replace("\u2109", "f")
            .Replace("celsius", "c")
            .Replace("\u2103", "c")
            .Replace("kelvin", "k");
        return Array.Find(Known, unit => unit.Name.TrimStart('°').Equals(plain, StringComparison.OrdinalIgnoreCase));
    }

    /// <summary>
    /// What the nearest text states: the column's name, a row of units below it, a column of units, or the title.
    /// </summary>
    public static StatedUnit? Of(CsvTable table, string column, CsvRow[] rows, bool isTemperature, string? label = null)
    {
        var unitColumn = table.Columns.FirstOrDefault(name =>
            name is "unit" or "units" or "uom" or "einheit" or "unité"
        );
        var inRows = unitColumn is null
            ? []
            : rows.Select(row => Named(row.Text(unitColumn))).OfType<StatedUnit>().Distinct().ToArray();
        table.RejectHeader(
            inRows is [var one, var other, ..]
                ? [$"column {unitColumn} has both {one.Name} and {other.Name}, but a series needs one unit"]
                : []
        );
        var inTitle = table.Title.SelectMany(cells => In(string.Join(' ', cells), isTemperature)).Distinct().ToArray();
        return In(label ?? "", isTemperature).LastOrDefault()
            ?? In(table.Heading(column), isTemperature).LastOrDefault()
            ?? table
                .Rows.Take(1)
                .Select(row => Named(row.Text(column)) ?? In(row.Text(column), isTemperature).LastOrDefault())
                .FirstOrDefault()
            ?? inRows.FirstOrDefault(unit => unit.Fits(isTemperature))
            ?? (inTitle is [var only] ? only : null);
    }

    public bool Fits(bool isTemperature) => isTemperature == (Quantity == Quantity.Temperature);

    /// <summary>
    /// The units that a text names, with those in brackets last.
    /// A unit after a number, as in "Wind park 50 MW", is a rating.
    /// </summary>
    private static IEnumerable<StatedUnit> In(string text, bool isTemperature) =>
        !isTemperature && text.Length <= 1000 && Multiplied(text) is { } multiple
            ? [multiple]
            : (text.Length > 1000 ? [] : Word().Matches(text).Concat(Bracketed().Matches(text)))
                .Select(match => Named(match.Groups["unit"].Value))
                .OfType<StatedUnit>()
                .Where(unit => unit.Fits(isTemperature));

    /// <summary>A multiple of a unit, such as 万kW, which is ten thousand kW.</summary>
    private static StatedUnit? Multiplied(string text)
    {
        var match = Multiple()
            .Match(text.Replace("千瓦时", "kWh").Replace("千瓦", "kW").Replace("ｋＷ", "kW").Replace('ｈ', 'h'));
        var times = match.Groups["times"].Value.ToLowerInvariant() switch
        {
            "千" or "thousand" or "tsd" => 1e3,
            "万" or "萬" or "만" => 1e4,
            "百万" or "million" or "mio" => 1e6,
            "亿" or "億" => 1e8,
            ['1', '0', '^', var power] => Math.Pow(10, power - '0'),
            var number => TextParser.Number(number.Replace(',', '.')),
        };
        return times is { } factor && Named(match.Groups["unit"].Value) is { } unit
            ? unit with
            {
                Name = $"{factor:0.###} {unit.Name}",
                Factor = factor * unit.Factor,
            }
            : null;
    }

    /// <summary>A plain number before a unit is a rating, unless a times sign or its size says otherwise.</summary>
    [GeneratedRegex(
        @"((?<times>百万|[千万萬만亿億]|thousand|million|tsd|mio|10\^[1-9])\.?|[x×*]\s?(?<times>10+)|[\[(](?<times>0[.,]0*1))"
            + @"\s?(?<unit>[kmg]?wh?)(?![a-z])",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Multiple();

    [GeneratedRegex(@"deg(rees?)?|[°º˚\s_.·()\[\]-]")]
    private static partial Regex Filler();

    [GeneratedRegex(@"[\[(]\s*(?<unit>[^\[\]()]{1,20})[\])]")]
    private static partial Regex Bracketed();

    /// <summary>A single letter counts only where it names no zone or meter. Nor does the unit of a price.</summary>
    [GeneratedRegex(
        @"(?<!(^|[\s(\[])[0-9.,]+\s?)("
            + @"(?<![A-Za-z]|(?i:eur|usd|gbp|chf|ct|[^a-z ])/)"
            + @"(?<unit>(?i:[kmg]w(el?|h?(/h)?)|wh|(kilo|mega|giga)?watts?([-_ ]?hours?)?"
            + @"|deg(rees?)?[._ ]?[cf]|fahrenheit|celsius|kelvin))(?![a-z])"
            + @"|(?<=[A-Za-z][a-z])(?<unit>([kKMG]W|Kw|Mw)h?|Wh|DegF)(?![a-z])"
            + @"|(?<unit>[°º˚]\s?[CF]|[\u2103\u2109])"
            + @"|(?<=(?i:\bin |(power|load|demand|output|generation|leistung)[_ ]))(?<unit>[Ww])$"
            + @"|(?<=(?i:te?mp\w*[_ ]?|^t[_ ]))(?<![A-Za-z](?=[fk]))(?<unit>[FfKk])$"
            + @")(?!/m)",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Word();
}
