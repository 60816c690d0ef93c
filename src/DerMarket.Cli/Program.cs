using DerMarket.Cli;

return await CommandLine.RunAsync(args);

/// <summary>Declared, or ASP.NET Core would make it public.</summary>
internal sealed partial class Program;
