using System.Globalization;
using System.Text;
using DerMarket.Cases;
using DerMarket.Cases.Importing;
using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Tests.Importing;

namespace DerMarket.Tests.Cases;

public sealed class ParserFuzzTests
{
    private static readonly string[] Seeds =
    [
        "2027-10-31T02:00:00+02:00",
        "31.10.2027 02:00 - 31.10.2027 02:15",
        "Thu Aug 19 2027 07:30:00 GMT+0200 (CEST)",
        "1/15/27 6:00 PM",
        "9999-12-31 24:00",
        "0001-01-01 00:00+14:00",
        "1810764000",
        "46402.5",
        "20270115",
        "-41.000,25",
        "1 234.5e3",
    ];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_mutated_time_or_number_is_read_or_refused_but_never_crashes(int seed)
    {
        var random = new Random(seed);
        using var folder = Exports.Market("2027-10-31", "Europe/Berlin");
        for (var trial = 0; trial < 1500; trial++)
        {
            var rows = Series.Of(random.Next(1, 4), _ =>
                $"{Mutated(random)};{(trial % 2 == 0 ? Mutated(random) : random.Next(26))};{Mutated(random)}"
            );
            File.WriteAllLines(folder["export.csv"], ["a;b;c", .. rows]);

            var error = Record.Exception(() =>
                trial % 3 == 0
                    ? new SessionImport(folder.Source() with { Replaces = true }, "fleet", ["a"], ["c"], "b").ToDers()
                    : folder.Series(trial % 3 == 1 ? "a" : "a|b", "load=c").ToForecast()
            );

            Assert.True(error is null or BadInputException, $"{string.Join('\n', rows)}: {error}");
        }
    }

    [Fact]
    public void A_number_reads_back_in_every_notation_and_a_mutated_one_is_finite_or_none()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 5000; trial++)
        {
            var value = Math.Round(random.Between(-1, 1) * Math.Pow(10, random.Next(10)), 2);
            var (point, group) = random.GetItems([(".", ","), (",", "."), (",", " "), (".", "'"), (",", "")], 1)[0];
            var format = new NumberFormatInfo { NumberDecimalSeparator = point, NumberGroupSeparator = group };

            Assert.Equal(value, NumberNotation.Read(value.ToString("N2", format), point[0]));
            Assert.True(double.IsFinite(NumberNotation.Read(Mutated(random), point[0]) ?? 0));
        }
    }

    private static string Mutated(Random random)
    {
        const string Letters = "0123456789099:-+./, TZe\u2212\u0663";
        var text = new StringBuilder(Seeds[random.Next(Seeds.Length)]);
        for (var edits = random.Next(3); edits > 0; edits--)
        {
            var at = random.Next(text.Length);
            text.Remove(at, random.Next(2)).Insert(at, random.GetString(Letters, random.Next(3)));
        }

        return text.ToString();
    }
}
