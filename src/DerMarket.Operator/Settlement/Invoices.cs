using System.Globalization;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Operator.Deliveries;

namespace DerMarket.Operator.Settlement;

/// <summary>What a VPP is owed for a month, by each settled day's latest statement.</summary>
/// <param name="Month">As yyyy-MM.</param>
/// <param name="IsProvisional">
/// True while the month runs, or one of its days is under way or waits for a reading.
/// </param>
internal sealed record Invoice(
    string VppId,
    string Month,
    bool IsProvisional,
    InvoiceDay[] Days,
    Energies Mwh,
    Amounts Amounts
)
{
    public string? Currency { get; init; }
}

/// <param name="Statement">The number of the statement in force.</param>
internal sealed record InvoiceDay(DateOnly Date, int Statement, bool IsProvisional, Energies Mwh, Amounts Amounts);

/// <summary>In MWh, to the watt-hour.</summary>
/// <param name="Capacity">The MW of all products that are paid, times hours.</param>
/// <param name="Up">The energy that was delivered up.</param>
internal sealed record Energies(decimal Capacity, decimal Up, decimal Down)
{
    public static Energies Of(StatementRow[] rows, int periodMinutes)
    {
        return new(
            Mwh(row => row.Basis!.Awards.Sum(award => award.Mw - award.MissingMw)),
            Mwh(row => Math.Max(0, -row.DeliveredMw())),
            Mwh(row => Math.Max(0, row.DeliveredMw()))
        );

        decimal Mwh(Func<StatementRow, double> mw) => Math.Round((decimal)rows.Sum(mw) * periodMinutes / 60, 6);
    }

    public Energies Plus(Energies other) => new(Capacity + other.Capacity, Up + other.Up, Down + other.Down);
}

internal sealed class Invoices(
    OperatorSettings settings,
    DeliveryRepository repository,
    DeliveryQueries deliveries,
    TimeProvider time
)
{
    /// <summary>The first day of a month that is written as yyyy-MM, or null.</summary>
    public static DateOnly? MonthOf(string? text) =>
        DateOnly.TryParseExact(text, "yyyy-MM", CultureInfo.InvariantCulture, DateTimeStyles.None, out var first)
        && first.Year is >= 1900 and <= 3000
            ? first
            : null;

    /// <summary>One for each VPP that has a statement in the month.</summary>
    public async Task<Invoice[]> OfMonthAsync(DateOnly first, CancellationToken cancellation)
    {
        var last = first.AddMonths(1).AddDays(-1);
        var isOpen = await IsOpenAsync(first, last, cancellation);
        List<(StatementIssued Statement, InvoiceDay Day)> days = [];
        foreach (var statement in await deliveries.StatementsAsync(first, last, cancellation))
        {
            var mwh = await EnergiesAsync(statement, cancellation);
            days.Add(
                (
                    statement,
                    new(statement.DeliveryDate, statement.Number, statement.IsProvisional, mwh, Amounts.Of(statement))
                )
            );
        }

        // No sum mixes two currencies.
        return
        [
            .. days.GroupBy(
                    one => (one.Statement.VppId, Currency: one.Statement.Currency ?? settings.Market.Currency),
                    one => one.Day
                )
                .OrderBy(own => own.Key.VppId, StringComparer.Ordinal)
                .Select(own => new Invoice(
                    own.Key.VppId,
                    $"{first:yyyy-MM}",
                    isOpen || own.Any(day => day.IsProvisional),
                    [.. own],
                    own.Select(day => day.Mwh).Aggregate((sum, one) => sum.Plus(one)),
                    Amounts.Sum(own.Select(day => day.Amounts))
                )
                {
                    Currency = own.Key.Currency,
                }),
        ];
    }

    /// <summary>
    /// Whether a day of the month is still to be settled. A published one is waited for as long as a meter, if the day
    /// before it was delivered.
    /// </summary>
    private async Task<bool> IsOpenAsync(DateOnly first, DateOnly last, CancellationToken cancellation)
    {
        var today = LocalDay.Containing(time.GetUtcNow(), settings.Market.Zone).Date;
        if (
            today <= last
            || (await repository.UnderWayAsync(cancellation)).Any(day =>
                day.DeliveryDate >= first && day.DeliveryDate <= last
            )
        )
        {
            return true;
        }

        var since = today.AddDays(-settings.Market.Settlement.MeterDays);
        foreach (var day in await repository.UndeliveredAsync(since > first ? since : first, cancellation))
        {
            if (
                day.DeliveryDate <= last
                && await repository.FindAsync(day.DeliveryDate.AddDays(-1), cancellation) is { Operated: > 0 }
            )
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>An earlier release's statement lacks the baselines and awards, so they come from its day.</summary>
    private async Task<Energies> EnergiesAsync(StatementIssued statement, CancellationToken cancellation)
    {
        if (statement.Terms is { } terms)
        {
            return Energies.Of(statement.Rows, terms.PeriodMinutes);
        }

        var day = (await deliveries.FindAsync(statement.DeliveryDate, cancellation))!;
        return Energies.Of(day.Vpps.Single(own => own.VppId == statement.VppId).Rows, day.Day.Terms.PeriodMinutes);
    }
}
