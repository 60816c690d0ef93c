using System.Runtime.CompilerServices;
using System.Text;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure;
using DerMarket.Operator;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Live;
using DerMarket.Operator.Storage;

namespace DerMarket.Hosting;

/// <summary>
/// Writes all that the operator has stored of a day. It reads no table that an earlier release's database may lack.
/// </summary>
internal sealed class DayExport(SqlClearingRepository repository, DateOnly date, OutputFolder output)
{
    private const int EntriesAtOnce = 8;

    private readonly ClearingQueries _queries = new(repository);

    /// <returns>False if there is no such day.</returns>
    public async Task<bool> TryWriteAsync(CancellationToken cancellation)
    {
        if (await _queries.InputsAsync(date, cancellation) is not { } inputs)
        {
            return false;
        }

        output.WriteCase(Case.WithoutDers(inputs));
        var messages = await _queries.AgentMessagesAsync(date, cancellation);
        WriteLines(
            "agent-messages.jsonl",
            messages.Select(message => $$"""{"type":"{{Wire.NameOf(message.GetType())}}","body":{{Json(message)}}}""")
        );
        if (await _queries.ResultJsonAsync(date, cancellation) is { } result)
        {
            await output.WriteResultAsync(result, await _queries.RoundsAsync(date, cancellation));
            await WriteRevisionsAsync(cancellation);
            await WriteDeliveryAsync(ClearingResult.FromJson(result), cancellation);
        }

        if (repository.HasAudit)
        {
            WriteLines("audit.jsonl", LogAsync(cancellation).ToBlockingEnumerable(cancellation).Select(Json));
        }

        return true;
    }

    private static string Json(object value) => Encoding.UTF8.GetString(Wire.Encode(value));

    private void WriteLines(string name, IEnumerable<string> lines) => output.Write(name, text =>
        {
            foreach (var line in lines)
            {
                text.WriteLine(line);
            }
        });

    private async Task WriteRevisionsAsync(CancellationToken cancellation)
    {
        var day = (await _queries.StatusAsync(date, cancellation))!;
        for (var revision = 1; revision < day.RevisionInForce; revision++)
        {
            var json = await _queries.ResultJsonAsync(day, revision, cancellation);
            output.Write(Path.Combine("revisions", $"{revision}.json"), text => text.Write(json));
        }
    }

    private async Task WriteDeliveryAsync(ClearingResult result, CancellationToken cancellation)
    {
        if (await Journal.DeliveredPeriods.ReadAsync(repository, date, cancellation) is [_, ..] periods)
        {
            output.Write("calls.csv", text => WriteCalls(text, result, periods));
        }

        if (await Journal.Dispatches.ReadAsync(repository, date, cancellation) is not [])
        {
            var day = await new PublishedDays(repository).GetAsync(date, cancellation);
            output.Write(
                LiveEndpoints.DispatchesFile,
                (await LiveLog.ReadAsync(repository, day, cancellation)).WriteDispatches
            );
        }

        if (await Journal.Replans.ReadAsync(repository, date, cancellation) is [_, ..] replans)
        {
            Array.ForEach(replans, plan =>
                output.Write(Path.Combine("replans", $"{plan.Number}.json"), text => text.Write(ResultJson.Write(plan)))
            );
        }

        if (await Journal.Readings.ReadAsync(repository, date, cancellation) is [_, ..] readings)
        {
            output.Write("meters.csv", text => WriteMeters(text, readings.SelectMany(own => own)));
        }

        if (await Journal.Statements.ReadAsync(repository, date, cancellation) is [_, ..] statements)
        {
            WriteLines("statements.jsonl", statements.Select(Json));
        }
    }

    private static void WriteCalls(TextWriter text, ClearingResult result, DeliveredPeriod[] periods)
    {
        using var csv = new CsvRowWriter(text, "vpp", "period", "baseline_mw", "called_mw", "least_mw", "most_mw");
        foreach (var (v, vpp) in result.Vpps.Index())
        {
            foreach (var (t, call) in periods.Select(period => period.Vpps[v]).Index())
            {
                csv.Text(vpp.Id)
                    .Numbers(t + 1, vpp.BaselineMw[t], call.PowerMw, call.Range?.LeastMw, call.Range?.MostMw)
                    .EndRow();
            }
        }
    }

    private static void WriteMeters(TextWriter text, IEnumerable<Reading> readings)
    {
        using var csv = new CsvRowWriter(text, "vpp", "period", "power_mw");
        foreach (var reading in readings.OrderBy(one => one.VppId, StringComparer.Ordinal).ThenBy(one => one.Period))
        {
            csv.Text(reading.VppId).Numbers(reading.Period + 1, reading.PowerMw).EndRow();
        }
    }

    /// <summary>An entry may be as large as a message, so only a few are held at a time.</summary>
    private async IAsyncEnumerable<AuditEntry> LogAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        AuditEntry[] page = [];
        do
        {
            var filter = new AuditFilter(date) { After = page.LastOrDefault()?.Id ?? 0 };
            page = await repository.Audit.ReadAsync(
                filter,
                EntriesAtOnce,
                Wire.MaxBytes,
                newestFirst: false,
                cancellation
            );
            foreach (var entry in page)
            {
                yield return entry.WithoutDevices();
            }
        } while (page.Length == EntriesAtOnce);
    }
}
