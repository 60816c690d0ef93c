using DerMarket.Cli;

return await CommandLine.RunAsync(args);
