using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Intake;

/// <summary>What an amendment is checked against.</summary>
/// <param name="Periods">Those of the day's forecast or, until there is one, of the local day.</param>
internal sealed record AmendableDay(Market Market, Network Network, int Periods);

/// <summary>Finds the day that an amendment is for.</summary>
internal sealed class AmendableDayFinder(OperatorSettings settings, VppRoster roster, IClearingStore store)
{
    /// <summary>Bounds what a sender can leave in the store for days that no forecast opens.</summary>
    private const int MaxDaysAway = 400;

    /// <exception cref="BadMessageException">The day is too far away.</exception>
    public async Task<AmendableDay> FindAsync(DateOnly date, DateTimeOffset now, CancellationToken cancellation)
    {
        var daysAway = Math.Abs(date.DayNumber - DateOnly.FromDateTime(now.UtcDateTime).DayNumber);
        if (daysAway > MaxDaysAway && settings.CasePeriods is null)
        {
            throw new BadMessageException($"deliveryDate is more than {MaxDaysAway} days from today");
        }

        var market = await roster.MarketAsync(cancellation);
        var periods = await store.FindAsync(date, cancellation) is { } stored
            ? ClearingSagaInstance.From(stored).Day.Periods
            : settings.CasePeriods ?? new LocalDay(date, market.Zone).CountPeriods(market.PeriodMinutes);
        return new AmendableDay(market, settings.Network, periods);
    }
}
