using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Live;
using DerMarket.Hosting;
using DerMarket.Hosting.Simulation;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Delivery.DeliveryCases;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

internal enum Fault
{
    OperatorKilled,
    AgentKilled,
    BrokerKilled,
    DatabaseKilled,
    SentTwice,
}

/// <summary>
/// A live day on a broker, from its forecast to its final statements. Every kill is kill -9, while a database trigger
/// holds the save of a dispatch or of the period before it. The clock moves on while the victim is down.
/// </summary>
internal sealed class StruckDay(TestCluster cluster, TestServers servers, Case day, Random random)
{
    private readonly DispatchTimes _times = DispatchTimes.Of(day.Day);
    private readonly string _struckVpp = random.GetItems(servers.Broker.VppIds[..3], 1)[0];

    /// <summary>The steps at whose start the operator could work.</summary>
    private readonly List<int> _dueSteps = [];

    /// <summary>Null unless an agent was killed.</summary>
    private int? _struckPeriod;

    private DateOnly Date => day.Day.DeliveryDate;

    private DaemonDataFolder Data => new(cluster.Files["data"]);

    private FileClock Clock => cluster.Clock!;

    /// <param name="faults">By the step at which each strikes.</param>
    public async Task OperateAsync(Dictionary<int, Fault> faults)
    {
        await cluster.PublishAsync(Date);
        await cluster.ResultAsync(Date);
        var (measured, dispatches) = (day.Measured(random.Next()), 0);
        for (var step = 0; step < _times.Steps; step++)
        {
            var fault = faults.TryGetValue(step, out var own) ? own : (Fault?)null;
            if (fault is null or Fault.SentTwice)
            {
                Clock.Set(_times.StartOfStep(step));
                _dueSteps.Add(step);
            }
            else
            {
                var (kill, start) = VictimOf(fault.Value);
                await cluster.InjectFaultAtAsync(
                    PointIn(step, dispatches),
                    () => Task.FromResult(Clock.Set(_times.StartOfStep(step))),
                    kill
                );
                step += random.Next(2);
                await PassWhileDownAsync(_times.StartOfStep(step).AddMinutes(10));
                await start();
            }

            dispatches = await AnsweredAsync(since: _times.StartOfStep(step));
            var measurement = measured.At(day, step);
            Assert.Equal(Outcome.Accepted, await SendAsync(measurement));
            if (fault == Fault.SentTwice)
            {
                Assert.Equal(Outcome.Duplicate, await SendAsync(measurement));
            }
        }

        Clock.Set(_times.End);
        await cluster.SettledAsync(Date);
    }

    public async Task AssertSoundAsync()
    {
        var sent = (await CallTap.TakeAsync(servers.Broker)).FindAll(one => one.Call.DeliveryDate == Date);
        var dispatched = Dispatches(await cluster.FileAsync(Date, "dispatches.csv"))
            .Where(row => row.Type == "vpp")
            .ToDictionary(row => (row.Id, row.At), row => row.Mw);
        var calledSteps = sent.Select(one => (one.VppId, Step: (int)((one.Call.From - _times.Start) / _times.Step)))
            .ToHashSet();
        Assert.All(_dueSteps, step => Assert.All(day.Ders, fleet => Assert.Contains((fleet.Key, step), calledSteps)));
        Assert.All(sent.GroupBy(one => (one.VppId, one.Call.Number)), copies => Assert.Single(copies.Distinct()));
        Assert.All(sent, one => Assert.Equal(dispatched[(one.VppId, one.Call.From)], one.Call.PowerMw));
        Assert.Equal((1, 24), (await cluster.CountResultsAsync(Date), await cluster.CountWritesAsync(Date, "period")));

        // The meters show what the agents really told their DERs. One that was killed told them nothing meanwhile.
        var drawnMw = day
            .Ders.Select(fleet => fleet.Key)
            .Where(vppId => vppId != _struckVpp || _struckPeriod is null)
            .ToDictionary(vppId => vppId, DrawnMw);
        var readings = drawnMw.SelectMany(vpp => vpp.Value.Select((mw, t) => new MeterReading(vpp.Key, t + 1, mw)));
        Assert.Equal(Outcome.Accepted, await SendAsync(new MetersRead("meters", _times.End, Date, [.. readings])));
        await cluster.SettledAsync(Date);
        Assert.All(drawnMw, vpp => AssertFollowed(day, Data.Folder, Date, vpp.Key, vpp.Value));
        Assert.All(Cells(await cluster.FileAsync(Date, "settlement.csv")).Where(row => row[6] != "0.00"), fined =>
            Assert.True(fined[0] == _struckVpp && int.Parse(fined[1], null) > _struckPeriod, string.Join(',', fined))
        );
        Assert.Equal(3 + drawnMw.Count, await cluster.CountWritesAsync(Date, "statement"));
        Assert.All(drawnMw.Keys, vppId => Assert.True(File.Exists(Data.StatementFile(vppId, Date, 2))));
    }

    private async Task<Outcome?> SendAsync(ISubmission message) =>
        (await cluster.SubmitAsync(message, TimeSpan.FromMinutes(1)))?.Outcome;

    private string PointIn(int step, int dispatches)
    {
        var closesPeriod = step % _times.StepsPerPeriod == 0 && random.Next(2) == 0;
        var entry = closesPeriod ? $"period {(step / _times.StepsPerPeriod) - 1}" : $"dispatch {dispatches + 1}";
        return $"{random.GetItems(["in", "commit"], 1)[0]} {entry}";
    }

    private (Action Kill, Func<Task> Start) VictimOf(Fault fault) =>
        fault switch
        {
            Fault.OperatorKilled => (() => cluster.Operator.Kill(), () => Task.FromResult(cluster.StartOperator())),
            Fault.AgentKilled => (KillAgent, () => Task.Run(() => cluster.StartAgent(_struckVpp))),
            Fault.BrokerKilled => (servers.Broker.Server.Kill, servers.Broker.Server.StartAsync),
            _ => (servers.Database.Kill, servers.Database.StartAsync),
        };

    private void KillAgent()
    {
        _struckPeriod = _times.PeriodAt(Clock.GetUtcNow());
        cluster.AgentProcess(_struckVpp).Kill();
    }

    /// <summary>The agents that run fall back by themselves, in each period that gets no call.</summary>
    private async Task PassWhileDownAsync(DateTimeOffset until)
    {
        var running = cluster.Agents.Where(agent => !agent.Value.HasExited).Select(agent => agent.Key).ToArray();
        foreach (var now in (DateTimeOffset[])[Clock.GetUtcNow().AddMinutes(1), until])
        {
            Clock.Set(now);
            await UntilAsync(
                () => running.All(vppId => File.Exists(Data.ActivationFile(vppId, Date, _times.PeriodAt(now) + 1))),
                "the agents have setpoints for the period",
                () => cluster.Logs
            );
        }
    }

    /// <summary>
    /// Waits for a dispatch and its answers. Time passes slowly meanwhile, so that resends come due.
    /// </summary>
    /// <returns>How many dispatches the day has had.</returns>
    private async Task<int> AnsweredAsync(DateTimeOffset since)
    {
        var status = await cluster.DeliveryAsync(Date, delivery =>
        {
            Clock.Set(Clock.GetUtcNow().AddMilliseconds(100));
            return delivery is { AwaitedVpps: [], Live: { IsDispatchOverdue: false } live }
                && live.LastDispatchAt >= since;
        });
        return status.Live!.Dispatches;
    }

    private double[] DrawnMw(string vppId) =>
        Series.Of(_times.Periods, t =>
            Cells(File.ReadAllText(Data.ActivationFile(vppId, Date, t + 1))).Sum(row => double.Parse(row[2], null))
        );
}
