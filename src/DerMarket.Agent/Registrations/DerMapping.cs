using DerMarket.Contracts;
using DerMarket.Fleets.Devices;

namespace DerMarket.Agent.Registrations;

/// <summary>The one mapping between a DER in a message and a DER in the mathematics.</summary>
internal static class DerMapping
{
    public static DerDescription ToDescription(this Der der) =>
        new(
            der.Id,
            Enum.Parse<DerType>(DerKindNames.Of(der.Kind), ignoreCase: true),
            der.MinPowerMw,
            der.MaxPowerMw,
            der.FirstPeriod,
            der.LastPeriod,
            der.Level is { } level
                ? new DerLevel(
                    level.Min,
                    level.Max,
                    level.Initial,
                    level.FinalMin,
                    level.Retention,
                    level.Conversion,
                    level.ChargeEfficiency,
                    level.DischargeEfficiency
                )
                : null,
            der.AvailableFrom,
            der.AvailableUntil,
            der.RampMwPerHour,
            der.BaselineMw
        )
        {
            Limits = der
                .Limits?.Select(own => new DerPeriodLimits(
                    own.Period,
                    own.MinPowerMw,
                    own.MaxPowerMw,
                    own.LevelMin,
                    own.LevelMax,
                    own.Conversion
                ))
                .ToArray(),
            MinRunningMw = der.MinRunningMw,
            Date = der.Date,
            UntilDate = der.UntilDate,
            Site = der.Site is { } site
                ? new DerSite(site.Id, site.MinMw, site.MaxMw)
                {
                    Limits = site.Limits?.Select(own => new DerSiteLimits(own.Period, own.MinMw, own.MaxMw)).ToArray(),
                }
                : null,
        };

    public static Der ToDer(this DerDescription der) =>
        new()
        {
            Id = der.Id,
            Kind = DerKindNames.Parse(der.Type.ToString())!.Value,
            FirstPeriod = der.FirstPeriod,
            LastPeriod = der.LastPeriod,
            AvailableFrom = der.AvailableFrom,
            AvailableUntil = der.AvailableUntil,
            MinPowerMw = der.MinPowerMw,
            MaxPowerMw = der.MaxPowerMw,
            RampMwPerHour = der.RampMwPerHour,
            BaselineMw = der.BaselineMw,
            Limits = der
                .Limits?.Select(own => new PeriodLimits(
                    own.Period,
                    own.MinPowerMw,
                    own.MaxPowerMw,
                    own.LevelMin,
                    own.LevelMax,
                    own.Conversion
                ))
                .ToArray(),
            MinRunningMw = der.MinRunningMw,
            Date = der.Date,
            UntilDate = der.UntilDate,
            Site = der.Site is { } site
                ? new SiteConnection(site.Id, site.MinMw, site.MaxMw)
                {
                    Limits = site
                        .Limits?.Select(own => new SitePeriodLimits(own.Period, own.MinMw, own.MaxMw))
                        .ToArray(),
                }
                : null,
            Level = der.Level is not { } level
                ? null
                : new StorageLevel
                {
                    Min = level.Min,
                    Max = level.Max,
                    Initial = level.Initial,
                    FinalMin = level.FinalMin,
                    Retention = level.Retention,
                    Conversion = level.Conversion,
                    ChargeEfficiency = level.ChargeEfficiency,
                    DischargeEfficiency = level.DischargeEfficiency,
                },
        };
}
