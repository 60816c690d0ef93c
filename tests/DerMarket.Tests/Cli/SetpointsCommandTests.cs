using System.Text;
using DerMarket.Contracts;

namespace DerMarket.Tests.Cli;

public sealed class SetpointsCommandTests
{
    [Fact]
    public async Task A_profile_out_of_reach_gets_the_nearest_one_and_the_shortfall()
    {
        using var folder = new TempFolder("toy");
        File.WriteAllText(folder["profile.csv"], "period,power_mw\n1,-10\n3,40\n2,0\n");

        using var run = await new InProcessProgram(
            "setpoints",
            folder["profile.csv"],
            "--case",
            folder.Folder,
            "--vpp",
            "vpp-1",
            "--json"
        ).SucceededAsync();

        var delivered = AssertDelivers(
            DeliverabilityChecker.For(RepositoryFiles.ReadExample("toy"), "vpp-1"),
            run.Output,
            [-10, 0, 25]
        );
        Assert.Equal(15, delivered.ShortfallMw[2], 1e-6);
        Assert.Contains("Shortfall: 15 MW in period 3", run.Errors);
    }

    [Fact]
    public async Task A_profile_of_the_wrong_length_is_refused()
    {
        using var folder = new TempFolder("toy");
        File.WriteAllText(folder["profile.csv"], "period,power_mw\n1,5\n");

        using var run = await ChildProcess.RunAsync(
            "setpoints",
            folder["profile.csv"],
            "--case",
            folder.Folder,
            "--vpp",
            "vpp-1"
        );

        Assert.Equal(
            (
                2,
                $"error: no setpoints for {folder["profile.csv"]}: "
                    + "the profile has 1 values, but the day has 3 periods\n"
            ),
            (run.ExitCode, run.Errors)
        );
    }

    internal static ProfileDelivered AssertDelivers(DeliverabilityChecker checker, string json, double[] profileMw)
    {
        var delivered = (ProfileDelivered)
            Wire.Decode(Wire.NameOf(typeof(ProfileDelivered)), Encoding.UTF8.GetBytes(json));
        checker.AssertSetpointsDeliver(delivered.Setpoints, profileMw);
        return delivered;
    }
}
