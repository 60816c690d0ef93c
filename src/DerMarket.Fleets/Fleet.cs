using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Sessions;
using DerMarket.Fleets.Sites;

namespace DerMarket.Fleets;

/// <summary>A VPP's DERs on one delivery day.</summary>
internal sealed class Fleet
{
    private readonly Func<FleetOptions, Fleet> _rebuild;

    /// <param name="temperatureC">The forecast per period. Only a fleet with a thermal load needs it.</param>
    /// <param name="day">It places windows of clock times. Default: a day on which the clocks do not change.</param>
    public Fleet(
        IEnumerable<Der> ders,
        Horizon horizon,
        double[]? temperatureC,
        LocalDay? day = null,
        FleetOptions? options = null
    )
    {
        Horizon = horizon;
        Options = options ?? new FleetOptions();
        LocalDay = day ?? new LocalDay(new DateOnly(2000, 1, 1), TimeZoneInfo.Utc);

        // Sorted, so that the order of registration cannot change a result.
        var sorted = ders.OrderBy(der => der.Id, StringComparer.Ordinal).ThenBy(der => der.Date).ToArray();
        _rebuild = other => new Fleet(sorted, horizon, temperatureC, day, other);
        var windows = (
            from der in sorted
            from window in AvailabilityWindow.Of(der, horizon, LocalDay, Options.Model)
            select (
                Der: der,
                Model: window.Today(horizon) is []
                    ? null
                    : DerWindowModel.Of(der, window, horizon, TemperatureFor(der), Options.CarriesLevels)
            )
        ).ToArray();
        var firstWindows = windows
            .Where(window => window.Model is not null)
            .DistinctBy(window => window.Der.Id)
            .ToDictionary(window => window.Der.Id, window => window.Model!.Window);
        Sites = windows
            .Where(window => window is { Der.Site: not null, Model: not null })
            .GroupBy(window => window.Der.Site!.Id, window => window.Model!)
            .ToDictionary(site => site.Key, site => new SharedSite([.. site], Today));
        var shared = Sites.ToDictionary(site => site.Key, site => new Queue<DerDayModel>(site.Value.Days));
        Days = Array.ConvertAll(windows, window => window.Model is null ? DerDayModel.Absent(window.Der)
            : window.Der.Site is { } site ? shared[site.Id].Dequeue().WithinDispatchRamp()
            : Today(window.Model).ToDay().WithinDispatchRamp());
        Flexibilities = WithSessions(Days.Select(day => day.Flexibility));
        BaselineMw = Sum(
            Days.Select(day => (day.First, day.BaselineMw)).Append((0, Options.Sessions?.BaselineMw ?? []))
        );
        RangeMw = Sum(
            Flexibilities.Select(flexibility => (flexibility.First, flexibility.MaxMw.Minus(flexibility.MinMw)))
        );

        DerWindowModel Today(DerWindowModel model) =>
            model.Today(
                horizon,
                Options,
                ReferenceEquals(firstWindows[model.Der.Id], model.Window)
                    ? Options.Openings?.GetValueOrDefault(model.Der.Id)
                    : null
            );

        double[] TemperatureFor(Der der)
        {
            if (temperatureC is null && der.Kind == DerKind.ThermalLoad)
            {
                throw new ArgumentException(
                    "A fleet with thermal loads needs a temperature forecast.",
                    nameof(temperatureC)
                );
            }

            return temperatureC ?? [];
        }
    }

    public Horizon Horizon { get; }

    public LocalDay LocalDay { get; }

    public FleetOptions Options { get; }

    /// <summary>What the fleet draws when no reserve is called.</summary>
    public double[] BaselineMw { get; }

    /// <summary>The summed power range of the DERs that offer reserve in each period.</summary>
    public double[] RangeMw { get; }

    /// <summary>The same DERs on the same day, with other options.</summary>
    public Fleet With(FleetOptions options) => _rebuild(options);

    internal DerDayModel[] Days { get; }

    internal Dictionary<string, SharedSite> Sites { get; }

    /// <summary>Those of the DERs that have one, and last that of the expected sessions.</summary>
    internal DerFlexibility[] Flexibilities { get; }

    /// <summary>The DERs' flexibilities without the sites' limits, to bound the fleet from outside.</summary>
    internal DerFlexibility[] OwnFlexibilities => WithSessions(Days.Select(day => day.OwnFlexibility));

    /// <summary>Adds every DER to a linear model, and returns the fleet's deviation from its baseline.</summary>
    public FleetVariables AddTo(LinearModel model) => new(Flexibilities, Horizon.Periods, model);

    /// <summary>The setpoints for deviations that are listed in the order of <see cref="Flexibilities"/>.</summary>
    internal DerProfile[] ToSetpoints(double[][] deviationsMw)
    {
        var deviations = new Queue<double[]>(deviationsMw);
        var profiles = Array.ConvertAll(Days, day => new DerProfile(
            day.Der.Id,
            day.First + 1,
            day.Flexibility is null ? day.BaselineMw : day.BaselineMw.Plus(deviations.Dequeue())
        ));
        return Options.Sessions is { BaselineMw: var expectedMw }
            ?
            [
                .. profiles,
                new(SessionOffer.Id, 1, deviations.TryDequeue(out var mw) ? expectedMw.Plus(mw) : expectedMw),
            ]
            : profiles;
    }

    internal double[] Sum(IEnumerable<(int First, double[] Values)> windows)
    {
        var total = new double[Horizon.Periods];
        foreach (var (first, values) in windows)
        {
            for (var i = 0; i < values.Length; i++)
            {
                total[first + i] += values[i];
            }
        }

        return total;
    }

    private DerFlexibility[] WithSessions(IEnumerable<DerFlexibility?> ders) =>
        [.. ders.Append(Options.Sessions?.ToFlexibility()).OfType<DerFlexibility>()];
}
