using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cases.Examples.Island;
using DerMarket.Cases.Files;
using DerMarket.Cases.Reading;
using DerMarket.Cases.Writing;
using DerMarket.Cli.Display;
using DerMarket.Contracts;
using DerMarket.Grid.Live;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Hosting.InProcess;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Live;
using DerMarket.Operator.Settlement;
using DerMarket.Reports;

namespace DerMarket.Cli.Commands;

/// <summary>
/// A live day on the embedded daemon, with a simulated clock. Only the trip and the meters are staged.
/// </summary>
internal sealed class DemoCommand : Command
{
    private static readonly TimeOnly TripTime = new(14, 2);

    private readonly Argument<string> _folder = new("DIR")
    {
        Description = "An empty or new folder for the day's files.",
        DefaultValueFactory = _ => "demo",
    };

    public DemoCommand()
        : base("demo", "Live through a day of the island example, from forecast to settlement, with a unit's trip.")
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
            IslandExample.Write(example);
            example.Commit();
        }

        var day = Case.Read(caseFolder);
        var (date, zone, end) = (day.Day.DeliveryDate, day.Day.Market.Zone, day.Day.LocalDay.End);
        var clock = new SimulatedClock(day.Day.Market.GateOf(date));
        await using var market = await LocalMarket.StartAsync(day.Day, dataFolder, cancellation, clock);

        Console.WriteLine($"1. The day ahead. The operator has the forecast for {date:O}, and buys reserve.");
        DemoSummary.PrintAwards((await market.ClearAsync(day, cancellation)).Result);

        var (unit, tripAt) = (day.Day.Network.Units.MaxBy(one => one.MaxMw)!, day.Day.LocalDay.At(TripTime));
        Console.WriteLine(
            $"\n2. The day. It dispatches every {day.Day.Market.DispatchMinutes} minutes, on measurements. "
                + $"At {TripTime:HH:mm} unit {unit.Row}, of {unit.MaxMw} MW, trips."
        );
        var actuals = Write("actuals.csv", text =>
            text.Write(File.ReadAllText(Path.Combine(caseFolder, IslandExample.MeasurementsFile(date))))
        );
        var events = MeasurementsFile
            .Read(actuals, zone, [])
            .Append<ISubmission>(Trip(day.Day, unit, tripAt))
            .OrderBy(one => one.IssuedAt);
        foreach (var next in events)
        {
            await market.MoveClockAsync(next.IssuedAt, cancellation);
            await market.SubmitAsync(next, cancellation);
        }

        await market.MoveClockAsync(end, cancellation);
        var (delivered, live) = (
            await market.DeliveredAsync(date, cancellation),
            await market.LiveLogAsync(date, cancellation)
        );
        DemoSummary.PrintTrip(delivered, live, tripAt);

        var (shortVpp, period) = LargestCall(delivered);
        Console.WriteLine(
            $"\n3. Settlement. The meters show that {shortVpp} gave only half of its call at "
                + $"{DayClock.Of(delivered.Day.Result).Starts[period]}."
        );
        var meters = Write("meters.csv", text => WriteMeters(text, delivered, (shortVpp, period)));
        await market.SubmitAsync(
            new MetersFile(meters, day.Day.Market, []).Messages(DayChoice.Of(day.Day), end).Single(),
            cancellation
        );
        await market.MoveClockAsync(end, cancellation);
        delivered = await market.DeliveredAsync(date, cancellation);
        DemoSummary.PrintMoney(delivered);

        Write(LiveEndpoints.DispatchesFile, live.WriteDispatches);
        foreach (var (name, write) in DeliveryCsvFiles.ByFileName)
        {
            Write(name, text => write(text, delivered));
        }

        Console.WriteLine(
            $"\nThe day's files are in {folder}, and each VPP's setpoints in {Path.Combine(dataFolder, "vpps")}."
        );
        Console.WriteLine($"To see it at http://127.0.0.1:8080/days/{date:O}, run:");
        Console.WriteLine($"  dermarket serve --market {caseFolder} --data {dataFolder} --clock {date.AddDays(1):O}");

        string Write(string name, Action<TextWriter> write)
        {
            using var output = new OutputFolder(folder);
            output.Write(name, write);
            output.Commit();
            return Path.Combine(folder, name);
        }
    }

    private static OutagesPublished Trip(MarketDay day, ThermalUnit unit, DateTimeOffset at) =>
        OutagesFile.Message(
            [
                new Outage(
                    OutageType.Unit,
                    unit.Row,
                    DispatchTimes.Of(day).PeriodAt(at) + 1,
                    day.Horizon.Periods,
                    LimitMw: 0
                ),
            ],
            day.DeliveryDate,
            at
        );

    private static (string VppId, int Period) LargestCall(DeliveredDay delivered) =>
        delivered
            .Vpps.SelectMany(
                vpp => vpp.Rows,
                (vpp, row) => (Call: (vpp.VppId, row.Period - 1), Mw: Math.Abs(row.DeliveredMw()))
            )
            .MaxBy(call => call.Mw)
            .Call;

    private static void WriteMeters(TextWriter text, DeliveredDay delivered, (string VppId, int Period) halved)
    {
        using var csv = new CsvRowWriter(text, "vpp", "period", "power_mw");
        foreach (var (vpp, own) in delivered.Day.Result.Vpps.Zip(delivered.Vpps))
        {
            foreach (var (t, row) in own.Rows.Index())
            {
                var meteredMw = (vpp.Id, t) == halved ? (row.CalledMw + vpp.BaselineMw[t]) / 2 : row.CalledMw;
                csv.Text(vpp.Id).Numbers(row.Period, meteredMw).EndRow();
            }
        }
    }
}
