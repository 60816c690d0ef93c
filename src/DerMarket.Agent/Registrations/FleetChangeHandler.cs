using DerMarket.Agent.Days;
using DerMarket.Contracts;

namespace DerMarket.Agent.Registrations;

/// <summary>Applies registrations and withdrawals, and tells the operator what they have moved.</summary>
internal sealed class FleetChangeHandler(DayRepository days, OperatorRequestHandler requests, OperatorLink link)
{
    /// <summary>The receipt tells the submitter which days the change came too late for.</summary>
    public async Task<Receipt> ApplyAsync(ISubmission change, CancellationToken cancellation)
    {
        var receipt = await (
            change is DersRegistered ders
                ? days.Registry.RegisterAsync(ders, cancellation)
                : days.Registry.WithdrawAsync((DersWithdrawn)change, cancellation)
        );
        var closed = receipt.Outcome == Outcome.Accepted ? await days.ClosedDatesAsync(cancellation) : [];
        var earlier = closed.Length > 1 ? $" and {closed.Length - 1} more, all earlier" : "";
        var lateness =
            $"the gate has closed for {closed.LastOrDefault():O}{earlier}; the change counts for days "
            + "whose gate is still open";
        return receipt with
        {
            Id = Wire.Printable(change.Id),
            Reason =
                closed.Length == 0
                    ? receipt.Reason
                    : string.Join(". Also, ", new[] { receipt.Reason, lateness }.OfType<string>()),
        };
    }

    /// <summary>Sends the open days' new baselines, and tries again the awards whose fleet was lost.</summary>
    public async Task<Receipt> AnnounceAsync(Receipt change, CancellationToken cancellation)
    {
        await link.AnnounceFleetChangeAsync(cancellation);
        if (change.Outcome == Outcome.Rejected)
        {
            return change;
        }

        foreach (var day in await days.OpenDaysAsync(cancellation))
        {
            await link.SendAsync(await requests.AnnounceAsync(day, cancellation), cancellation);
        }

        foreach (var award in requests.AwardsWithoutFleet)
        {
            await link.SendAsync(await requests.AcceptAsync(award, cancellation), cancellation);
        }

        return change;
    }
}
