using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Cli.Display;
using DerMarket.Grid.Scenarios;
using DerMarket.Hosting.InProcess;
using DerMarket.Infrastructure;
using DerMarket.Operator.Deliveries;
using static DerMarket.Reports.DisplayFormat;

namespace DerMarket.Cli.Commands;

/// <summary>A whole day on the embedded daemon. Only the actuals and the meter readings are made up.</summary>
internal sealed class DemoCommand : Command
{
    /// <summary>The awards were neither sized nor rehearsed on this stream of draws.</summary>
    private const int ActualsStream = 3;

    private readonly Argument<string> _folder = new("DIR")
    {
        Description = "An empty or new folder for the day's files.",
        DefaultValueFactory = _ => "demo",
    };

    public DemoCommand()
        : base("demo", "Run a whole day of the six-bus example, from forecast to settlement.")
    {
        Add(_folder);
        SetAction((parsed, cancellation) => RunAsync(parsed.GetRequiredValue(_folder), cancellation));
    }

    private static async Task RunAsync(string folder, CancellationToken cancellation)
    {
        var (caseFolder, dataFolder) = (Path.Combine(folder, "case"), Path.Combine(folder, "data"));
        OutputFolder.CheckEmpty(folder);
        using (var example = new OutputFolder(caseFolder))
        {
            ExampleCommand.Copy("six-bus", example);
            example.Commit();
        }

        var day = Case.Read(caseFolder);
        var (date, periods) = (day.Day.DeliveryDate, day.Day.Forecast.Periods);
        var measurements = new MeasurementReader(day.Day, TimeProvider.System.GetUtcNow(), []);
        await using var market = await LocalMarket.StartAsync(day.Day, dataFolder, cancellation);

        Console.WriteLine($"1. The day ahead. The operator has the forecast for {date:O}, and buys reserve.");
        DemoSummary.PrintAwards((await market.ClearAsync(day, cancellation)).Result);

        Console.WriteLine("\n2. Delivery. The day turns out otherwise, and the operator calls reserve each hour.");
        var drawn = day.Day.Forecast with
        {
            Scenarios = [ForecastErrorModel.Draw(day.Day, 1, ActualsStream)[0] with { Name = "1" }],
        };
        var actuals = Write("actuals.csv", text => CaseWriter.WriteScenarios(text, drawn));
        await market.SubmitAsync(measurements.ReadActuals(actuals), cancellation);
        var delivered = await market.OperatedAsync(date, periods, cancellation);
        DemoSummary.PrintPeriods(delivered);

        var (shortVpp, period) = LargestCall(delivered);
        Console.WriteLine(
            $"\n3. Settlement. The meters show that {shortVpp} gave only half of its call at "
                + $"{Times(delivered.Day.Result)[period]}."
        );
        var meters = Write("meters.csv", text => WriteMeters(text, delivered, (shortVpp, period)));
        await market.SubmitAsync(measurements.ReadMeters(meters), cancellation);
        delivered = await market.OperatedAsync(date, periods, cancellation);
        DemoSummary.PrintMoney(delivered);

        foreach (var (name, write) in DeliveryCsvFiles.ByFileName)
        {
            Write(name, text => write(text, delivered));
        }

        Console.WriteLine(
            $"\nThe day's files are in {folder}, and each VPP's setpoints in {Path.Combine(dataFolder, "vpps")}."
        );
        Console.WriteLine($"To see it at http://127.0.0.1:8080/days/{date:O}, run:");
        Console.WriteLine($"  dermarket serve --market {caseFolder} --data {dataFolder}");

        string Write(string name, Action<TextWriter> write)
        {
            using var output = new OutputFolder(folder);
            output.Write(name, write);
            output.Commit();
            return Path.Combine(folder, name);
        }
    }

    private static (string VppId, int Period) LargestCall(DeliveredDay delivered) =>
        delivered
            .Day.Result.Vpps.Zip(delivered.Rows)
            .SelectMany(own =>
                own.Second.Select(
                    (row, t) => (Call: (own.First.Id, t), Mw: Math.Abs(row.CalledMw - own.First.BaselineMw[t]))
                )
            )
            .MaxBy(call => call.Mw)
            .Call;

    private static void WriteMeters(TextWriter text, DeliveredDay delivered, (string VppId, int Period) halved)
    {
        using var csv = new CsvRowWriter(text, "vpp", "period", "power_mw");
        foreach (var (vpp, rows) in delivered.Day.Result.Vpps.Zip(delivered.Rows))
        {
            foreach (var (t, row) in rows.Index())
            {
                var meteredMw = (vpp.Id, t) == halved ? (row.CalledMw + vpp.BaselineMw[t]) / 2 : row.CalledMw;
                csv.Text(vpp.Id).Numbers(row.Period, meteredMw).EndRow();
            }
        }
    }
}
