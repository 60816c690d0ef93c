using System.Runtime.InteropServices;

namespace DerMarket.Core.Optimization.Solvers;

/// <summary>The solvers are native code, which not every system can load.</summary>
internal static class SolverPlatform
{
    /// <summary>
    /// Checks that the solvers load, so that a failure comes at once and with its cause,
    /// and not in the middle of a day.
    /// </summary>
    /// <exception cref="PlatformNotSupportedException">They cannot be loaded.</exception>
    public static void Require() =>
        Require(() => HighsNativeApi.Destroy(HighsNativeApi.Create()), RuntimeInformation.RuntimeIdentifier);

    public static void Require(Action load, string runtime)
    {
        try
        {
            load();
        }
        catch (Exception error)
            when (error is DllNotFoundException or BadImageFormatException or EntryPointNotFoundException)
        {
            var cause = runtime switch
            {
                _ when runtime.Contains("musl", StringComparison.Ordinal) =>
                    "it has no build for musl, so use a system with glibc, such as Debian",
                "win-arm64" => "it has no build for Windows on Arm",
                "win-x64" => "it needs the Microsoft Visual C++ Redistributable for Visual Studio 2022",
                "linux-x64" or "linux-arm64" => "it needs glibc 2.34 or later",
                _ => "it has builds for Linux and macOS on x64 and Arm64, and for Windows on x64",
            };
            throw new PlatformNotSupportedException($"the solver cannot be loaded on {runtime}: {cause}", error);
        }
    }
}
