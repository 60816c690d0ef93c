using DerMarket.Infrastructure;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Storage;

/// <summary>
/// Drops the round data of old days. Their frozen inputs, round reports and results are kept for good.
/// </summary>
internal sealed class JournalPruner(IClearingRepository repository, TimeProvider time, ILogger<JournalPruner> logger)
    : PeriodicService(TimeSpan.FromHours(1), time, logger)
{
    private const int DaysToKeep = 14;

    protected override Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation) =>
        repository.PruneAsync(
            DateOnly.FromDateTime(now.UtcDateTime).AddDays(-DaysToKeep),
            Journal.RoundData,
            cancellation
        );
}
