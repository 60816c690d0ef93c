using System.Net;
using DerMarket.Cases;
using DerMarket.Cases.Files;
using DerMarket.Contracts;
using DerMarket.Hosting;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Live;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Sessions;

/// <summary>An aggregator's way from a log of sessions to a live day, by the commands and over HTTP.</summary>
public sealed class SessionCommandTests
{
    private const string VppId = "vpp-3";

    private static Case Aggregator
    {
        get
        {
            var day = Case.WithoutDers(RepositoryFiles.ReadExample("six-bus").Quick().Day);
            var history = RandomSessions.Days(new Random(1), day.Day.LocalDay.AddDays(-15), 14, powerKw: 350);
            return day with { Sessions = history.ToLookup(_ => VppId) };
        }
    }

    [Fact]
    public async Task A_replay_serves_the_real_sessions_and_settles_them()
    {
        using var market = new TestDeployment(Aggregator);
        var (files, day) = (market.Files, market.Day.Day.LocalDay);
        var cars = Array.FindAll(RandomSessions.Days(new Random(2), day, 1, powerKw: 350), car => car.End <= day.End);
        WriteSessions(files["today.csv"], [.. cars, cars[0], cars[1] with { Id = "greedy", EnergyKwh = 1e5 }]);
        await market.Run(["clear", market.CaseFolder, "--out", files["out"]]).SucceededAsync();

        var replay = await market
            .Run([
                "replay",
                market.CaseFolder,
                "--result",
                files["out"],
                "--actuals",
                market.WriteActuals(DeliveryCases.Draw(market.Day, 1)),
                "--sessions",
                files["today.csv"],
                "--setpoints",
                "--out",
                files["replay"],
            ])
            .SucceededAsync();

        Assert.Contains(
            $"line {cars.Length + 2}: session \"{cars[0].Id}\" is left out: it is repeated from line 2",
            replay.Errors
        );
        Assert.Contains("\"greedy\" is left out: it needs 1E+05 kWh", replay.Errors);
        var setpoints = DeliveryCases.Cells(
            File.ReadAllText(Path.Combine(files["replay"], ResultWriter.SetpointsPath(VppId)))
        );
        Assert.All(cars, car =>
            Assert.Equal(
                car.EnergyKwh / 1000,
                setpoints.Where(row => row[1] == car.Id).Sum(row => double.Parse(row[3], null)),
                1e-9
            )
        );
        var settlement = File.ReadAllText(Path.Combine(files["replay"], "settlement.csv"));
        Assert.StartsWith(
            "day,vpp,period,called_mw,metered_mw,capacity_payment,deployment_payment,penalty,payment,start,",
            settlement
        );
        Assert.Equal(
            cars.Sum(car => car.EnergyKwh) / 1000,
            DeliveryCases.Cells(settlement).Sum(row => double.Parse(row[4], null)),
            1e-9
        );
        Assert.Contains(DeliveryCases.Cells(settlement), row => double.Parse(row[5], null) > 0);
    }

    [Fact]
    public async Task An_export_becomes_a_history_and_a_second_import_adds_only_what_is_new()
    {
        using var folder = new TempFolder("six-bus");
        const string Export =
            "Id;In;Out;kWh\na;04.01.2027 18:00;05.01.2027 07:00;26,5\nb;05.01.2027 18:00;05.01.2027 19:00;11\n";
        string[] import =
        [
            "import",
            "sessions",
            folder["export.csv"],
            "--into",
            folder.Folder,
            "--vpp",
            VppId,
            "--start",
            "In",
            "--end",
            "Out",
            "--energy",
            "kWh",
            "--id",
            "Id",
            "--history",
        ];
        foreach (var text in (string[])[Export, Export + "c;06.01.2027 18:00;06.01.2027 22:00;5\n"])
        {
            File.WriteAllText(folder["export.csv"], text);
            using var program = await new InProcessProgram(import).SucceededAsync();
        }

        Assert.Equal(
            [("a", 26.5, 7.4), ("b", 11, 11), ("c", 5, 7.4)],
            Case.Read(folder.Folder).Sessions[VppId].Select(one => (one.Id, one.EnergyKwh, one.PowerKw))
        );
    }

    [Fact]
    public async Task Cars_join_a_live_day_over_HTTP_and_from_a_file()
    {
        using var market = await LiveMarket.ClearedAsync(Aggregator.DispatchedEvery(30));
        var car = new ChargingSession("by-http", market.At(1), market.At(3), 700, 350);
        await market.MoveToAsync(market.At(0, 40));
        WriteSessions(market.Files["new.csv"], [car with { Id = "by-file", EnergyKwh = 100 }]);
        File.WriteAllText(market.Files["states.csv"], "der,status\nby-file,opted-out\n");

        await market.AcceptAsync(new SessionsReported("s", market.Now, VppId, [car]));
        await market
            .Run(["submit", market.CaseFolder, "--sessions", market.Files["new.csv"], "--to", market.Url])
            .SucceededAsync();
        await market
            .Run([
                "report",
                $"{market.Date:O}",
                "--vpp",
                VppId,
                "--file",
                market.Files["states.csv"],
                "--to",
                market.Url,
            ])
            .SucceededAsync();
        await market.MoveToAsync(market.At(1));

        using var data = new DaemonDataFolder(market.Files["data"]);
        var setpoints = DeliveryCases.Cells(File.ReadAllText(data.CallFile(VppId, market.Date, market.At(1))));
        Assert.Equal(
            [("by-file", 0.1), ("by-http", 0.35)],
            setpoints.Select(row => (row[0], Math.Round(double.Parse(row[3], null), 9)))
        );
        var (status, text) = await market.PostAsync(
            "/api/sessions",
            """
            {"id": "t", "issuedAt": "2027-01-15T01:00:00Z", "vppId": "vpp-3", "sessions": [
              {"id": "x", "start": "2027-01-15T01:00:00", "end": "2027-01-15T05:00:00Z", "energyKwh": 1, "powerKw": 7}]}
            """
        );
        Assert.Equal(HttpStatusCode.UnprocessableEntity, status);
        Assert.Contains("The time in start has no offset", text);
    }

    private static void WriteSessions(string path, ChargingSession[] sessions)
    {
        using var text = new StreamWriter(path);
        SessionsFile.WriteSessions(text, sessions.ToLookup(_ => VppId));
    }
}
