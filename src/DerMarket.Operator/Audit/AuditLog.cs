using System.Threading.RateLimiting;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Audit;

/// <summary>
/// A write-ahead log of inputs and acts by hand. An entry is stored before its act is handled and its outcome after,
/// so nothing takes effect unrecorded, whenever the daemon dies.
/// </summary>
internal sealed class AuditLog(AuditRepository repository, OperatorSettings settings, TimeProvider time) : IDisposable
{
    /// <summary>What one VPP or viewer may add in a day, so that none can fill the disk on which all depend.</summary>
    public const int QuotaKiB = 128 << 10;

    private static readonly TimeSpan OutcomeTimeout = TimeSpan.FromSeconds(10);

    private readonly PartitionedRateLimiter<string> _quota = PartitionedRateLimiter.Create<string, string>(sender =>
        RateLimitPartition.GetFixedWindowLimiter(sender, _ =>
            new() { PermitLimit = QuotaKiB, Window = TimeSpan.FromDays(1) }
        )
    );

    /// <param name="handle">Any answer but a receipt means that the act was accepted.</param>
    /// <exception cref="BadMessageException">The sender has used up its quota, or the handler has thrown
    /// it.</exception>
    public async Task<T> RecordAsync<T>(Act act, Func<Task<T>> handle, CancellationToken cancellation)
    {
        var id = await TryOpenAsync(act, cancellation)
            ?? throw new BadMessageException(
                $"the sender has used up its {QuotaKiB >> 10} MiB of the audit log for a day"
            );
        try
        {
            var answer = await handle();
            await CloseAsync(id, answer as Receipt ?? Receipt.Accepted);
            return answer;
        }
        catch (Exception refusal) when (refusal is BadMessageException or BadHttpRequestException)
        {
            await CloseAsync(id, Receipt.Rejected(refusal.Message));
            throw;
        }
    }

    /// <summary>For what is turned away before it is read.</summary>
    public async Task RefusedAsync(Act act, string reason, CancellationToken cancellation)
    {
        if (await TryOpenAsync(act, cancellation) is { } id)
        {
            await CloseAsync(id, Receipt.Rejected(reason));
        }
    }

    public void Dispose() => _quota.Dispose();

    /// <returns>The entry's id, or null beyond the quota.</returns>
    private async Task<long?> TryOpenAsync(Act act, CancellationToken cancellation)
    {
        var packed = act.Content is null ? null : AuditContent.Pack(act.Content);

        // Acts without content count apart, so that a VPP's feed cannot keep its people from signing in.
        var sender = act is { SenderVppId: { } own, Content: not null } ? $"VPP {own}" : $"{act.Via} {act.User}";
        using var lease = act.IsUnlimited ? null : _quota.AttemptAcquire(sender, 1 + ((packed?.Length ?? 0) >> 10));
        if (lease?.IsAcquired == false)
        {
            return null;
        }

        var (now, zone) = (time.GetUtcNow(), settings.Market.Zone);
        var (day, vppId) = AuditContent.Subject(act.Content ?? [], zone);
        var row = new AuditRow(
            Id: 0,
            Key: $"{Guid.CreateVersion7():N}",
            now,
            Wire.Printable(act.User),
            $"{act.Via}",
            act.Action,
            day ?? LocalDay.Containing(now, zone).Date,
            act.SenderVppId ?? (act.IsAboutOneVpp ? vppId : null),
            act.NamesDevices,
            act.Content?.Length,
            packed
        );
        return await repository.AppendAsync(row, cancellation);
    }

    /// <summary>
    /// The act has taken effect by now, so this goes on when its sender hangs up, and never fails it.
    /// </summary>
    private async Task CloseAsync(long id, Receipt receipt)
    {
        using var limit = new CancellationTokenSource(OutcomeTimeout);
        var row = new AuditOutcomeRow(
            id,
            $"{receipt.Outcome}",
            receipt.Reason is { } reason ? Wire.Printable(reason) : null
        );
        try
        {
            await repository.AppendAsync(row, limit.Token);
        }
        catch (OperationCanceledException)
        {
            // The database is down, and the entry's outcome stays unknown.
        }
    }
}
