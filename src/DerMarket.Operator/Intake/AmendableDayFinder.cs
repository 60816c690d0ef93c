using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Intake;

/// <summary>What an amendment is checked against.</summary>
/// <param name="Periods">Those of the day's forecast or, until there is one, those that are expected.</param>
internal sealed record AmendableDay(Market Market, Network Network, int Periods);

/// <summary>Finds the day that an amendment is for.</summary>
internal sealed class AmendableDayFinder(OperatorSettings settings, VppRoster roster, IClearingRepository repository)
{
    /// <summary>These two bound what a sender can leave in the database for days that no forecast opens.</summary>
    private const int NearDays = 400;
    private const int MaxUnopenedDays = 100;

    /// <exception cref="BadMessageException">The sender has amended too many days ahead of their forecasts.</exception>
    public async Task<AmendableDay> FindAsync(
        DateOnly date,
        int? statedPeriods,
        AmendmentKey key,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        if (date.Year is < 1900 or > 3000)
        {
            throw new BadMessageException("deliveryDate must lie between the years 1900 and 3000");
        }

        if (statedPeriods is < 1 or > InputLimits.Periods)
        {
            throw new BadMessageException($"periods is {statedPeriods}, but a day has 1 to {InputLimits.Periods}");
        }

        var market = await roster.MarketAsync(cancellation);
        if (await repository.FindAsync(date, cancellation) is { } stored)
        {
            return new AmendableDay(market, settings.Network, ClearingSagaInstance.From(stored).Day.Periods);
        }

        var isNear = Math.Abs(date.DayNumber - DateOnly.FromDateTime(now.UtcDateTime).DayNumber) <= NearDays;
        var unopened = isNear
            ? []
            : await repository.DaysWithAsync(Journal.Amendments.Name, key, areOpened: false, cancellation);
        if (unopened.Count(other => other != date) >= MaxUnopenedDays)
        {
            throw new BadMessageException(
                $"deliveryDate is more than {NearDays} days from today, and {MaxUnopenedDays} other days already wait "
                    + "for their forecast"
            );
        }

        var periods = statedPeriods ?? new LocalDay(date, market.Zone).CountPeriods(market.PeriodMinutes);
        return new AmendableDay(market, settings.Network, periods);
    }
}
