using System.Collections.Concurrent;
using System.Globalization;
using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Storage;

/// <summary>
/// Keeps each delivery beside the database, so that a restored backup neither calls a period again nor gives a
/// statement's number to another. A day is written before its statements go out, and soon after each period.
/// </summary>
internal sealed class DeliveryArchive(
    string folder,
    IClearingRepository clearings,
    DeliveryRepository deliveries,
    ILogger logger
)
{
    private static readonly string[] Kinds = [.. Journal.Delivered, Journal.Statements.Name];

    private readonly AsyncLock _writing = new();
    private readonly ConcurrentDictionary<DateOnly, string> _written = [];

    public static string PathIn(string folder, DateOnly date) => Path.Combine(folder, "deliveries", $"{date:O}.json");

    /// <summary>Writes a day's delivery, unless it has no new period or statement.</summary>
    public Task SaveAsync(DateOnly date, CancellationToken cancellation) =>
        _writing.RunAsync(
            async () =>
            {
                // A transition between the reads would leave entries that the saga does not know.
                while (
                    await deliveries.FindAsync(date, cancellation) is { Operated: > 0 } delivery
                    && await ClearingIdAsync(date, cancellation) is { } clearingId
                )
                {
                    var stage = $"{clearingId} {delivery.Operated} {delivery.Vpps.Values.Sum(vpp => vpp.Statement)}";
                    if (_written.GetValueOrDefault(date) == stage)
                    {
                        return;
                    }

                    List<JournalEntry> entries = [];
                    foreach (var kind in Kinds)
                    {
                        entries.AddRange(await clearings.ReadAsync(date, kind, 0, cancellation));
                    }

                    if (await deliveries.FindRowAsync(date, cancellation) is { } row && row.Version == delivery.Version)
                    {
                        _written[date] = ArchiveFile.TryWrite(
                            PathIn(folder, date),
                            new ArchivedDelivery(clearingId, row, [.. entries]),
                            date,
                            logger
                        )
                            ? stage
                            : "";
                        return;
                    }
                }
            },
            cancellation
        );

    /// <summary>
    /// Puts back each delivery of which the database has less. The days' awards must be back already.
    /// </summary>
    /// <exception cref="DatabaseException">A file is damaged, so its day might be settled twice.</exception>
    public async Task RecoverAsync(CancellationToken cancellation)
    {
        foreach (var date in Dates())
        {
            var (clearingId, row, entries) = ArchiveFile.Read<ArchivedDelivery>(PathIn(folder, date), day =>
                day is { Delivery: not null, Entries: not null }
            );
            if (
                !((await deliveries.FindRowAsync(date, cancellation))?.Version >= row.Version)
                && await ClearingIdAsync(date, cancellation) == clearingId
                && (await Journal.Undoings.FindAsync(clearings, date, cancellation))?.ClearingId != clearingId
            )
            {
                await deliveries.ReplaceAsync(date, row, entries, cancellation);
                logger.DeliveryRecovered(date);
            }
        }
    }

    /// <inheritdoc cref="ResultArchive.Prune"/>
    public void Prune(DateOnly before)
    {
        foreach (
            var date in Dates()
                .Where(date =>
                    date < before && DateOnly.FromDateTime(File.GetLastWriteTimeUtc(PathIn(folder, date))) < before
                )
        )
        {
            File.Delete(PathIn(folder, date));
            _written.TryRemove(date, out _);
        }
    }

    private async Task<string?> ClearingIdAsync(DateOnly date, CancellationToken cancellation) =>
        await clearings.FindAsync(date, cancellation) is { } stored
            ? ClearingSagaInstance.From(stored).Day.ClearingId
            : null;

    private DateOnly[] Dates() =>
        [
            .. (
                Path.Combine(folder, "deliveries") is var own && Directory.Exists(own)
                    ? Directory.GetFiles(own, "*.json")
                    : []
            )
                .Select(path =>
                    DateOnly.TryParseExact(
                        Path.GetFileNameWithoutExtension(path),
                        "O",
                        CultureInfo.InvariantCulture,
                        DateTimeStyles.None,
                        out var date
                    )
                        ? date
                        : (DateOnly?)null
                )
                .OfType<DateOnly>()
                .Order(),
        ];

    /// <summary>Its JSON is part of the stored format.</summary>
    private sealed record ArchivedDelivery(string ClearingId, StoredDelivery Delivery, JournalEntry[] Entries);
}
