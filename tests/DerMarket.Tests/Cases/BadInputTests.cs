using DerMarket.Cases;

namespace DerMarket.Tests.Cases;

public sealed class BadInputTests
{
    [Theory]
    [InlineData("ders.csv", "ess-2,vpp-1", "ess-2,vpp-9", 3, "VPP \"vpp-9\" is not in market.json")]
    [InlineData("ders.csv", "ess-2", "ess-1", 3, "already used on line 2")]
    [InlineData("ders.csv", "-25,25", "-25,lots", 3, "p_max_mw is \"lots\"")]
    [InlineData("ders.csv", "-25,25", "-25,NaN", 3, "p_max_mw is \"NaN\"")]
    [InlineData("ders.csv", "-25,25", "30,25", 3, "p_min_mw 30 is above p_max_mw 25")]
    [InlineData("ders.csv", "-25,25", "-25", 3, "the row has 12 cells")]
    [InlineData("ders.csv", "-25,25", "-25,\"1,000\"", 3, "decimals or thousands")]
    [InlineData("ders.csv", "battery,1,3", "battery,1,4", 3, "the forecast has 3 periods")]
    [InlineData("ders.csv", "battery,1,3", "flywheel,1,3", 3, "one of battery, ev, thermal, generator")]
    [InlineData("ders.csv", "battery,1,3", "thermal,1,3", 3, "needs a temperature column")]
    [InlineData("ders.csv", "retention", "retension", 1, "column \"retension\" is unknown")]
    [InlineData("forecast.csv", "wind_1", "wind_8", 1, "wind_8 names bus 8")]
    [InlineData("forecast.csv", "wind_1", "wnd_1", 1, "column \"wnd_1\" is unknown")]
    [InlineData("forecast.csv", "3,100", "2,100", 4, "period 2 is already on line 3")]
    [InlineData("forecast.csv", "2,100,50", "2,100,-5", 3, "cannot be negative")]
    [InlineData("forecast.csv", "2,100,50", "2,,50", 3, "load is empty")]
    [InlineData("scenarios.csv", "2,3,52.5\n", "", 6, "scenario \"2\" has 2 rows, but the day has 3 periods")]
    [InlineData("scenarios.csv", "wind_1", "solar_1", 1, "solar_1 is not in the forecast")]
    [InlineData("market.json", "\"bus\": 1", "\"bus\": 4", 13, "vpps[0].bus is 4, but the network has no such bus")]
    [InlineData("market.json", "\"shape\"", "\"shap\"", 23, "vpps[0].baseSet.shap is not a known key")]
    [InlineData("market.json", "\"UTC\"", "\"Mars/Olympus\"", 3, "must be a time zone")]
    [InlineData("market.json", "2027-01-15", "01/02/2027", 2, "could be 2027-02-01 or 2027-01-02")]
    [InlineData("market.json", "1000,", "\"1,000\",", 6, "loadSheddingPrice is \"1,000\"")]
    [InlineData("market.json", "1000,", "-1,", 6, "loadSheddingPrice is \"-1\"")]
    [InlineData("market.json", "60,", "60", 5, "not valid JSON")]
    [InlineData("network.m", "\t1\t0\t0\t0\t0\t1\t100", "\t5\t0\t0\t0\t0\t1\t100", 8, "bus 5 is not in mpc.bus")]
    [InlineData("network.m", "1\t50\t50", "1\t50\t60", 8, "Pmin 60 is above Pmax 50")]
    [InlineData("network.m", "mpc.branch", "mpc = scale_load(2, mpc);\nmpc.branch", 10, "is replaced as a whole")]
    [InlineData("network.m", "0.9;\n];", "0.9;", 4, "mpc.bus is never closed")]
    public void A_mistake_is_reported_with_its_file_line_and_cause(
        string file,
        string old,
        string mistake,
        int line,
        string cause
    )
    {
        using var folder = new TempFolder("toy").Replace(file, old, mistake);

        var problem = Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Problems[0];

        Assert.Equal((folder[file], line), (problem.File, problem.Line));
        Assert.Contains(cause, problem.Cause);
    }

    [Theory]
    [InlineData("period\tload\n1\t990\n2\t1,000\n3\t1,010")]
    [InlineData("period;load\n1;990\n2;1.000\n3;1.010")]
    public void A_mark_that_may_separate_thousands_is_not_taken_for_a_decimal_one(string forecast)
    {
        using var folder = new TempFolder("toy").Edit("forecast.csv", _ => forecast);

        Assert.Contains(
            "decimals or thousands",
            Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Problems[0].Cause
        );
    }

    [Fact]
    public void Problems_in_several_files_and_rows_are_reported_together()
    {
        using var folder = new TempFolder("toy")
            .Replace("market.json", "\"UTC\"", "\"Mars\"")
            .Replace("market.json", "1000,", "-1,")
            .Replace("market.json", "\"shape\"", "\"shap\"")
            .Replace("network.m", "1\t50\t50", "1\t50\t60")
            .Replace("forecast.csv", "2,100,50", "2,x,y")
            .Replace("scenarios.csv", "52.5", "-1")
            .Replace("ders.csv", "battery", "bat")
            .Replace("ders.csv", "-25,25", "-25,lots")
            .Replace("ders.csv", "retention", "retension");

        var problems = Assert.Throws<BadInputException>(() => Case.Read(folder.Folder)).Problems;

        Assert.Equal(
            [("network.m", 1), ("market.json", 3), ("forecast.csv", 2), ("scenarios.csv", 1), ("ders.csv", 4)],
            problems.CountBy(problem => Path.GetFileName(problem.File)).Select(file => (file.Key, file.Value))
        );
    }

    [Theory]
    [InlineData("network.m")]
    [InlineData("market.json")]
    [InlineData("forecast.csv")]
    [InlineData("scenarios.csv")]
    [InlineData("ders.csv")]
    public void A_randomly_damaged_file_is_read_or_refused_but_never_crashes_the_reader(string file)
    {
        using var folder = new TempFolder("six-bus");
        var clean = File.ReadAllText(folder[file]);
        var random = new Random(7);
        var refused = 0;
        string[] junk =
        [
            "",
            "\"",
            ",",
            ";",
            "\n",
            "]",
            "[",
            "{",
            "-",
            "1e999",
            "99999999999",
            "%",
            "...",
            "\\ud800",
            "0",
            "null",
        ];
        for (var i = 0; i < 300; i++)
        {
            var at = random.Next(clean.Length);
            folder.Edit(file, _ =>
                clean[..at]
                + junk[random.Next(junk.Length)]
                + clean[Math.Min(clean.Length, at + (i % 10 == 0 ? clean.Length : random.Next(6)))..]
            );
            var error = Record.Exception(() => Case.Read(folder.Folder));
            Assert.True(error is null or BadInputException, error?.ToString());
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 50, 300);
    }
}
