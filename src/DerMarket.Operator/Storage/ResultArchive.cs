using System.Globalization;
using DerMarket.Grid.Clearing;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Clearings;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Storage;

/// <summary>
/// A copy of each published day outside the database. A backup lacks the days that were published after it, and would
/// clear them again. So at its start the operator puts back every archived day that its database has not published.
/// </summary>
internal sealed class ResultArchive(string folder, IClearingRepository repository, ILogger logger)
{
    private static readonly string[] Kinds = [.. Journal.Published, Journal.Revisions.Name];

    /// <summary>Each revision's file is written once. If that fails, the day is published all the same.</summary>
    public async Task SaveAsync(DateOnly deliveryDate, CancellationToken cancellation)
    {
        if (
            await repository.FindAsync(deliveryDate, cancellation)
            is not { State: nameof(ClearingState.Published) } clearing
        )
        {
            return;
        }

        var path = PathOf(deliveryDate, ClearingSagaInstance.From(clearing).Revision);
        if (File.Exists(path))
        {
            return;
        }

        List<JournalEntry> entries = [];
        foreach (var kind in Kinds)
        {
            entries.AddRange(await repository.ReadAsync(deliveryDate, kind, 0, cancellation));
        }

        ArchiveFile.TryWrite(path, new ArchivedDay(clearing, [.. entries]), deliveryDate, logger);
    }

    /// <exception cref="DatabaseException">A file is damaged, so its day might be cleared twice.</exception>
    public async Task RecoverAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        foreach (var (date, revision) in Files().GroupBy(file => file.Date, (_, revisions) => revisions.Max()))
        {
            var stored = await repository.FindAsync(date, cancellation);
            if (stored is not null && ClearingQueries.StatusOf(stored).RevisionInForce >= revision)
            {
                continue;
            }

            var (clearing, entries) = ArchiveFile.Read<ArchivedDay>(PathOf(date, revision), day =>
                day is { Clearing: not null, Entries: not null }
            );
            try
            {
                await repository.SaveAsync(
                    (
                        File.Exists(DeliveryArchive.PathIn(folder, date)) ? clearing : WithoutPastClock(clearing, now)
                    ) with
                    {
                        Version = (stored?.Version ?? 0) + 1,
                        WakeAt = now,
                    },
                    entries,
                    restartsJournal: true,
                    cancellation
                );
                logger.Recovered(date);
            }
            catch (StaleSagaException)
            {
                // Another replica has just done the same.
            }
        }
    }

    /// <summary>Drops the days that were both delivered and archived before a date.</summary>
    public void Prune(DateOnly before)
    {
        foreach (var (date, revision) in Files().Where(file => file.Date < before))
        {
            var path = PathOf(date, revision);
            if (DateOnly.FromDateTime(File.GetLastWriteTimeUtc(path)) < before)
            {
                File.Delete(path);
            }
        }
    }

    /// <summary>
    /// For a day without an archived delivery. A live one that is over comes back as not live, or it would be settled
    /// as if no call had been made.
    /// </summary>
    private static StoredClearing WithoutPastClock(StoredClearing stored, DateTimeOffset now)
    {
        var clearing = ClearingSagaInstance.From(stored);
        if (!clearing.Parameters.IsLive || now < clearing.Parameters.DayEnd)
        {
            return stored;
        }

        clearing.Parameters = clearing.Parameters with { Day = clearing.Day with { DispatchMinutes = null } };
        return clearing.ToNextVersion();
    }

    private string PathOf(DateOnly deliveryDate, int revision) =>
        Path.Combine(folder, revision == 1 ? $"{deliveryDate:O}.json" : $"{deliveryDate:O}.{revision}.json");

    private (DateOnly Date, int Revision)[] Files() =>
        [
            .. (Directory.Exists(folder) ? Directory.GetFiles(folder, "*.json") : [])
                .Select(Named)
                .OfType<(DateOnly, int)>()
                .Order(),
        ];

    private static (DateOnly Date, int Revision)? Named(string path) =>
        (Path.GetFileNameWithoutExtension(path) + ".1").Split('.') is [var day, var number, ..]
        && DateOnly.TryParseExact(day, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date)
        && int.TryParse(number, CultureInfo.InvariantCulture, out var revision)
            ? (date, revision)
            : null;

    /// <summary>A day as the archive keeps it. Its JSON is part of the stored format.</summary>
    private sealed record ArchivedDay(StoredClearing Clearing, JournalEntry[] Entries);
}
