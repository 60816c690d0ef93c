using DerMarket.Infrastructure;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Storage;

/// <summary>
/// Fills this replica's <see cref="ResultArchive"/> with the days that another one published, and prunes it.
/// </summary>
internal sealed class ResultArchiver(
    ResultArchive archive,
    DeliveryArchive deliveries,
    IClearingRepository repository,
    TimeProvider time,
    ILogger<ResultArchiver> logger
) : PeriodicService(TimeSpan.FromMinutes(1), time, logger)
{
    private const int DaysToKeep = 60;

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        var oldest = DateOnly.FromDateTime(now.UtcDateTime).AddDays(-DaysToKeep);
        foreach (
            var day in (await repository.ListAsync(DaysToKeep, cancellation)).Where(day => day.DeliveryDate >= oldest)
        )
        {
            await archive.SaveAsync(day.DeliveryDate, cancellation);
            await deliveries.SaveAsync(day.DeliveryDate, cancellation);
        }

        archive.Prune(oldest);
        deliveries.Prune(oldest);
    }
}
