using System.Text;
using DerMarket.Agent;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Infrastructure;
using DerMarket.Reports;

namespace DerMarket.Hosting;

/// <summary>Writes what an agent is awarded, called for and paid to its data folder.</summary>
internal sealed class AgentFileSink(DaemonDataFolder data) : ILiveSink, IOwnerShareSink
{
    private const int DaysToKeep = 60;

    public Task WriteAsync(AwardedDay day, CancellationToken cancellation)
    {
        using var output = new OutputFolder("");
        var date = day.Award.Day.DeliveryDate;
        output.Write(data.AwardFile(day.VppId, date), text =>
            text.WriteLine(Encoding.UTF8.GetString(Wire.Encode(day.Award)))
        );
        output.Write(data.SetpointsFile(day.VppId, date), text =>
            ResultWriter.WriteSetpoints(text, day.Scenarios.Select(scenario => (scenario.Scenario, scenario.Ders)))
        );
        output.Commit();
        Prune(day.VppId, date);
        return Task.CompletedTask;
    }

    public Task ActivateAsync(ActivatedPeriod period, CancellationToken cancellation) =>
        WritePeriod(period.VppId, period.Day, period.Period, period.Setpoints);

    public async Task FollowAsync(LiveCall liveCall, CancellationToken cancellation)
    {
        await WriteFile(data.CallFile(liveCall.VppId, liveCall.Day.DeliveryDate, liveCall.From), text =>
            WriteCall(text, liveCall)
        );
        await WritePeriod(liveCall.VppId, liveCall.Day, liveCall.Period, liveCall.PeriodMeans);
    }

    public Task SettleAsync(StatementIssued statement, CancellationToken cancellation) =>
        WriteFile(data.StatementFile(statement.VppId, statement.DeliveryDate, statement.Number), text =>
            text.WriteLine(Encoding.UTF8.GetString(Wire.Encode(statement)))
        );

    public Task SplitAsync(
        StatementIssued statement,
        IReadOnlyList<OwnerShare> shares,
        CancellationToken cancellation
    ) =>
        WriteFile(data.SharesFile(statement.VppId, statement.DeliveryDate, statement.Number), text =>
            WriteShares(text, shares)
        );

    private static Task WriteFile(string path, Action<TextWriter> write)
    {
        using var output = new OutputFolder("");
        output.Write(path, write);
        output.Commit();
        return Task.CompletedTask;
    }

    private static void WriteShares(TextWriter text, IEnumerable<OwnerShare> shares)
    {
        using var csv = new CsvRowWriter(
            text,
            "der",
            "capacity_payment",
            "deployment_payment",
            "penalty",
            "adjustment",
            "payment"
        );
        foreach (var share in shares)
        {
            csv.Text(share.DerId)
                .Money(share.Capacity, share.Deployment, share.Penalty, share.Adjustment, share.Payment)
                .EndRow();
        }
    }

    /// <summary>The setpoints of a live call, with its times in the market's zone.</summary>
    private static void WriteCall(TextWriter text, LiveCall call)
    {
        var zone = TimeZones.Find(call.Day.TimeZone)!;
        var (from, until) = (DisplayFormat.Instant(call.From, zone), DisplayFormat.Instant(call.Until, zone));
        using var csv = new CsvRowWriter(text, "der", "from", "until", "power_mw");
        foreach (var (derId, powerMw) in call.Setpoints)
        {
            csv.Text(derId).Text(from).Text(until).Numbers(powerMw).EndRow();
        }
    }

    /// <summary>
    /// Drops the setpoints that are old both by their day and by their file, since a trial may be of any date. Awards,
    /// statements and shares are small, and stay.
    /// </summary>
    private void Prune(string vppId, DateOnly latest)
    {
        var (before, written) = (
            $"{latest.AddDays(-DaysToKeep):O}",
            TimeProvider.System.GetUtcNow().AddDays(-DaysToKeep)
        );
        var old =
            from kind in (string[])["setpoints", "activations", "calls"]
            let own = new DirectoryInfo(Path.Combine(data.VppFolder(vppId), kind))
            from entry in own.Exists ? own.GetFileSystemInfos("????-??-??*") : []
            where string.CompareOrdinal(entry.Name, before) < 0 && entry.LastWriteTimeUtc < written
            select entry;
        foreach (var entry in old)
        {
            Array.ForEach((entry as DirectoryInfo)?.GetFiles() ?? [], file => file.Delete());
            entry.Delete();
        }
    }

    private Task WritePeriod(string vppId, DayTerms day, int period, IEnumerable<DerSetpoint> setpoints) =>
        WriteFile(data.ActivationFile(vppId, day.DeliveryDate, period), text =>
            ResultWriter.WriteSetpoints(
                text,
                setpoints.Select(der => new DerSchedule(der.DerId, period, [der.PowerMw]))
            )
        );
}
