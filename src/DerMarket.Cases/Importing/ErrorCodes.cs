namespace DerMarket.Cases.Importing;

/// <summary>Tells what a logger writes in place of a failed reading from the values around it.</summary>
internal sealed class ErrorCodes
{
    /// <summary>The ends of the usual integer types, whatever decimal point a logger puts into them.</summary>
    private static readonly string[] Limits = ["32767", "32768", "65535", "2147483647", "2147483648", "4294967295"];

    private readonly double _least;
    private readonly double _most;
    private readonly double _usual;

    public ErrorCodes(IEnumerable<double> values)
    {
        var ordinary = values.Where(value => !IsCodeLike(value)).ToArray();
        var sizes = ordinary.Select(Math.Abs).Where(size => size > 0).Order().ToArray();
        (_least, _most) = (ordinary.DefaultIfEmpty().Min(), sizes.LastOrDefault());
        _usual = sizes.Length < 10 ? double.PositiveInfinity : sizes[sizes.Length * 9 / 10];
    }

    /// <summary>It has the digits of a code, and is far above all other values or alone below zero.</summary>
    public bool IsCode(double value) =>
        _most > 0 && IsCodeLike(value) && (Math.Abs(value) > 3 * _most || (value < 0 && _least >= 0));

    public bool IsOutlier(double value) => Math.Abs(value) > 100 * _usual;

    private static bool IsCodeLike(double value) =>
        Math.Abs(value) >= 99
        && string.Concat($"{value:R}".Where(char.IsAsciiDigit)) is var digits
        && (Limits.Contains(digits) || (digits.Length >= 3 && digits.All(digit => digit == '9')));
}
