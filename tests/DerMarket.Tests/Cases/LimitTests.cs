using System.IO.Compression;
using DerMarket.Core;

namespace DerMarket.Tests.Cases;

/// <summary>Each runs the program with the heap that the runtime allows itself in a container of 1 GB.</summary>
[FullSuiteOnly]
public sealed class LimitTests
{
    private const string DerHeader = "id,vpp,type,first_period,last_period,p_min_mw,p_max_mw\n";

    private static readonly Dictionary<string, (string File, Func<IEnumerable<string>> Text, string Cause)> Inputs =
        new()
        {
            ["a large file"] = (
                "ders.csv",
                () => Enumerable.Repeat(new string('x', 1 << 20), 65),
                "larger than the limit of 64 MiB"
            ),
            ["one endless row"] = (
                "ders.csv",
                () => [DerHeader, .. Enumerable.Repeat(new string(',', 1 << 20), 60)],
                "past the limit of 1,000,000 lines"
            ),
            ["too many rows"] = (
                "forecast.csv",
                () =>
                    Enumerable
                        .Range(0, 990_000)
                        .Select(t =>
                            t == 0
                                ? "period,load,wind_1,solar_1,hydro_1\n"
                                : $"{t},1000000.000001,2000000.00001,3000000.00001,4000000.0001\n"
                        ),
                "needs 1 to 300"
            ),
            ["too many DERs"] = (
                "ders.csv",
                () =>
                    Enumerable
                        .Range(0, 800_000)
                        .Select(i =>
                            i == 0 ? DerHeader : $"der-{i},vpp-1,generator,1,3,-1.000000000000001,0.000000000000001\n"
                        ),
                "the limit is 200,000 per VPP"
            ),
            ["too many scenarios"] = (
                "scenarios.csv",
                () => Enumerable.Range(0, 990_000).Select(s => s == 0 ? "scenario,period\n" : $"{s},1\n"),
                "1 to 1000 are needed"
            ),
            ["too many buses"] = (
                "network.m",
                () => ["mpc.bus = [", .. Series.Of(190_000, bus => $"{bus} 1 0 0 0 0 1 1 0 230 1 1.1 0.9;\n"), "];"],
                "needs 1 to 10000"
            ),
            ["too many matrix rows"] = (
                "network.m",
                () => ["mpc.bus = [", .. Enumerable.Repeat(string.Concat(Enumerable.Repeat("1;", 1 << 19)), 15), "];"],
                "past the limit of 200,000 rows"
            ),
            ["too many assignments"] = (
                "network.m",
                () => Enumerable.Repeat("mpc.a=1;", 500_000),
                "past the limit of 200 assignments"
            ),
            ["a computed matrix"] = ("network.m", () => ["mpc.bus = ones(1e5, 1e5);"], "limit"),
            ["too many VPPs"] = (
                "market.json",
                () => ["{\"vpps\":[", .. Enumerable.Repeat("{},", 340_000), "]}"],
                "more than the limit of 1000 VPPs"
            ),
            ["deep JSON"] = ("market.json", () => [new string('[', 1 << 19)], "maximum configured depth"),
        };

    public static TheoryData<string> Names { get; } = [.. Inputs.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task An_input_past_a_limit_is_refused_within_a_memory_cap(string name)
    {
        var (file, text, cause) = Inputs[name];
        using var folder = new TempFolder("toy");
        using (var writer = new StreamWriter(folder[file]))
        {
            text().ToList().ForEach(writer.Write);
        }

        await AssertRefusedAsync(folder, cause);
    }

    [Fact]
    public async Task A_dispatch_that_is_too_large_as_a_whole_is_refused_before_any_scenario_is_drawn()
    {
        using var folder = new TempFolder("toy")
            .Replace(
                "network.m",
                "mpc.bus = [",
                $"mpc.bus = [{string.Concat(Series.Of(9000, bus => $"{bus + 2} 1 0 0 0 0 1 1 0 230 1 1.1 0.9;"))}"
            )
            .Replace("market.json", "\"timeZone\"", "\"scenarios\": { \"count\": 1000 }, \"timeZone\"");
        File.Delete(folder["scenarios.csv"]);

        await AssertRefusedAsync(folder, "past the limit of 5,000,000");
    }

    [Theory]
    [InlineData("export.csv", "unpacks past the limit")]
    [InlineData("xl/workbook.xml", "unpacks past the limit")]
    [InlineData(null, "larger than the limit of 64 MiB")]
    public async Task An_archive_or_workbook_that_unpacks_to_a_gigabyte_is_refused_within_a_memory_cap(
        string? entry,
        string cause
    )
    {
        using var folder = new TempFolder("toy");
        using (var file = File.Create(folder["export"]))
        {
            using var zip = entry is null ? null : new ZipArchive(file, ZipArchiveMode.Create);
            using var packed = zip?.CreateEntry(entry!, CompressionLevel.Fastest).Open()
                ?? new GZipStream(file, CompressionLevel.Fastest);
            Enumerable.Repeat(new byte[1 << 20], 1024).ToList().ForEach(block => packed.Write(block));
        }

        await AssertImportRefusedAsync(folder, cause);
    }

    [Fact]
    public async Task A_small_workbook_with_a_cell_in_its_far_corner_is_refused_within_a_memory_cap()
    {
        using var folder = new TempFolder("toy");
        TestWorkbook.WriteRows(folder["export"], """<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>""");

        await AssertImportRefusedAsync(folder, "past the limit");
    }

    private static Task AssertImportRefusedAsync(TempFolder folder, string cause) =>
        AssertRefusedAsync(
            cause,
            "import",
            "forecast",
            folder["export"],
            "--into",
            folder.Folder,
            "--time",
            "t",
            "--column",
            "load=mw"
        );

    private static Task AssertRefusedAsync(TempFolder folder, string cause) =>
        AssertRefusedAsync(cause, "check", folder.Folder);

    private static async Task AssertRefusedAsync(string cause, params string[] arguments)
    {
        using var check = await new ChildProcess(
            "dotnet",
            [ChildProcess.DerMarketDll, .. arguments],
            [new("DOTNET_GCHeapHardLimit", "0x30000000")]
        ).EndedAsync();

        Assert.Equal(2, check.ExitCode);
        Assert.Contains(cause, check.Errors);
    }
}
