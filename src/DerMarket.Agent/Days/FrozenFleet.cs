using DerMarket.Agent.Registrations;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Sessions;

namespace DerMarket.Agent.Days;

/// <summary>A fleet as it stood when a day's gate closed. Its JSON is part of the stored format.</summary>
internal sealed record FrozenFleet(DayTerms Day, DerDescription[] Ders)
{
    /// <summary>False for a fleet that format version 1 froze, whose offers rest on whole periods.</summary>
    public bool HasPartPeriods { get; init; }

    /// <summary>Null for a fleet that format version 1 or 2 froze.</summary>
    public FleetModel? Model { get; init; }

    /// <inheritdoc cref="FleetOptions.CarriesLevels"/>
    public bool CarriesLevels { get; init; }

    /// <inheritdoc cref="FleetOptions.Sessions"/>
    public SessionOffer? Sessions { get; init; }

    public static LocalDay LocalDayOf(DayTerms day) => new(day.DeliveryDate, TimeZones.Find(day.TimeZone)!);

    /// <exception cref="CannotAnswerException">The forecast lacks what the fleet needs.</exception>
    public Fleet ToFleet() =>
        Day.TemperatureC is null && Ders.Any(der => der.Type == DerType.Thermal)
            ? throw new CannotAnswerException("the fleet needs a temperature forecast")
            : new Fleet(
                Ders.Select(der => DerMapping.ToDer(der).DispatchedEvery(Day.DispatchMinutes, Day.PeriodMinutes)),
                new Horizon(Day.Periods, Day.PeriodMinutes),
                Day.TemperatureC,
                LocalDayOf(Day),
                new FleetOptions
                {
                    Model = Model ?? (HasPartPeriods ? FleetModel.Version2 : FleetModel.Version1),
                    CarriesLevels = CarriesLevels,
                    Sessions = Sessions,
                }
            );
}

/// <summary>The reason goes to the operator, so it never names a DER.</summary>
internal sealed class CannotAnswerException(string reason) : Exception(reason);
