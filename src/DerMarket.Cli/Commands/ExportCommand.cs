using System.CommandLine;
using System.Data.Common;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.Logging;

namespace DerMarket.Cli.Commands;

internal sealed class ExportCommand : Command
{
    private readonly Argument<DateOnly> _date = new("DATE")
    {
        Description = "The delivery date, as yyyy-MM-dd.",
        CustomParser = CommonOptions.ParseDate,
    };
    private readonly Argument<string> _folder = new("DIR") { Description = "A new or empty folder." };
    private readonly EnvironmentOption _data = EnvironmentOption.Data();
    private readonly EnvironmentOption _database = EnvironmentOption.Database();

    public ExportCommand()
        : base(
            "export",
            "Write a stored day as the operator saw it: "
                + "its inputs as a case without DERs, the offers, results, calls, meters, statements and log."
        )
    {
        Add(_date);
        Add(_folder);
        Array.ForEach([_data, _database], Add);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var date = parsed.GetValue(_date);
        var folder = parsed.GetRequiredValue(_folder);
        OutputFolder.CheckEmpty(folder);
        using var logs = TelemetrySetup.CreateLogs("dermarket");
        using var data = new DaemonDataFolder(_data.Value(parsed));
        var logger = logs.CreateLogger<ExportCommand>();
        var postgres = _database.Optional(parsed);
        if (postgres is null && !File.Exists(data.OperatorFile))
        {
            throw new BadInputException(data.OperatorFile, null, "the file is missing");
        }

        var repository = postgres is null
            ? SqlClearingRepository.OnSqlite(data.OperatorFile, logger)
            : SqlClearingRepository.OnPostgres(postgres, logger);
        using var output = new OutputFolder(folder);
        try
        {
            await repository.OpenForReadingAsync(cancellation);
            if (!await new DayExport(repository, date, output).TryWriteAsync(cancellation))
            {
                throw new CommandException(ExitCode.BadInput, $"the database has no day {date:O}");
            }
        }
        catch (DbException error)
        {
            throw new DatabaseException($"the database cannot be read: {error.Message}", error);
        }

        output.Commit();
        Console.WriteLine($"Wrote {date:O} to {folder}");
        return ExitCode.Done;
    }
}
