using DerMarket.Tests;
using DerMarket.Tests.Support.Servers;
using Xunit.MicrosoftTestingPlatform;
using Xunit.Runner.InProc.SystemConsole;

// The tests, by either of xUnit's runners, or a daemon that a test has started.
return args switch
{
    [ClockedDaemon.Flag, .. var arguments] => await ClockedDaemon.RunAsync(arguments),
    _ when args.Any(arg => arg is "--server" or "--internal-msbuild-node") => await TestPlatformTestFramework.RunAsync(
        args,
        SelfRegisteredExtensions.AddSelfRegisteredExtensions
    ),
    _ => await ConsoleRunner.Run(args),
};
