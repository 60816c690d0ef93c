using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

/// <summary>An action that adds or removes power at a bus.</summary>
/// <param name="Sign">+1 if it adds power, and −1 if it removes some.</param>
internal readonly record struct RedispatchOption(
    int Bus,
    int Sign,
    double Price,
    double RoomMw,
    Provider? Provider = null,
    EmergencyKind? Emergency = null
)
{
    /// <summary>Its place in the merit order. Only for a last resort does it differ from its price.</summary>
    public double Rank { get; init; } = Price;
}

/// <summary>All that can be done in one period: the awards, then the last resorts, then the emergencies.</summary>
internal sealed class RedispatchOptions(PowerSystem system, SystemState state, Estimate estimate, PeriodStart start)
{
    /// <summary>Keeps the order of prices among the last resorts that wait for a dearer award.</summary>
    private const double TieBreak = 1e-4;

    /// <summary>
    /// A list that each thread reuses. On a large network, a new one for each program would fill the large object heap.
    /// </summary>
    private static readonly ThreadLocal<List<RedispatchOption>> OptionsOfThread = new(() => []);

    private readonly List<RedispatchOption> _options = OptionsOfThread.Value!;
    private double _dearestUp;
    private double _dearestDown;

    private Market Market => system.Day.Market;

    /// <returns>A list that holds until this thread asks for the next.</returns>
    public List<RedispatchOption> List(bool usesSpareRoom, StandbyUnit[] running, StandbyUnit[] relaxed)
    {
        _options.Clear();
        AddAwards();
        _dearestUp = DearestAward(+1, Market.LoadSheddingPrice);
        _dearestDown = DearestAward(-1, Market.CurtailmentPrice);
        AddUnplannedRuns();
        if (usesSpareRoom)
        {
            AddSpareRoom();
        }

        foreach (var (unit, capability, range, _) in running)
        {
            AddLastResort(unit, +1, capability.DeploymentPrice, range.MostMw - range.LeastMw);
        }

        foreach (var unit in relaxed)
        {
            // A start comes before shedding, whatever it costs.
            var price = Math.Min(unit.Rank ?? unit.FullLoadPrice, 0.99 * Market.LoadSheddingPrice);
            AddLastResort(unit.Provider, +1, price, unit.Range.MostMw);
        }

        AddEmergencies();
        return _options;
    }

    private void AddAwards()
    {
        foreach (var provider in system.Providers)
        {
            var (i, price) = (provider.Index, provider.PricesIn(state.Period).Deployment);
            Add(new RedispatchOption(provider.Bus, +1, price.Up, start.MostMw[i] - start.InjectionsMw[i], provider));
            Add(new RedispatchOption(provider.Bus, -1, price.Down, start.InjectionsMw[i] - start.LeastMw[i], provider));
        }
    }

    /// <summary>
    /// A unit that must run outside its commitment gives more than its least at its deployment price.
    /// </summary>
    private void AddUnplannedRuns()
    {
        foreach (var unit in system.Units.Where(unit => !unit.In(state.Period).IsOn))
        {
            var roomMw = state.RangeOf(unit).MostMw - start.MostMw[unit.Index];
            AddLastResort(unit, +1, unit.CapabilityIn(state.Period).DeploymentPrice, roomMw);
        }
    }

    /// <summary>Beyond its award, a MWh costs a unit's deployment price, and its price for up once more.</summary>
    private void AddSpareRoom()
    {
        foreach (var unit in system.Units.Where(unit => unit.In(state.Period).IsOn))
        {
            var (range, price) = (state.RangeOf(unit), unit.PricesIn(state.Period).Deployment);
            AddLastResort(unit, +1, price.Up + price.Up, range.MostMw - start.MostMw[unit.Index]);
            AddLastResort(unit, -1, price.Down + price.Up, start.LeastMw[unit.Index] - range.LeastMw);
        }
    }

    private void AddEmergencies()
    {
        var loadsMw = new double[system.Day.Network.Buses.Length];
        var renewablesMw = new double[loadsMw.Length];
        foreach (var (k, series) in system.NetworkIn(state.Period).Injections.Index())
        {
            foreach (var (bus, mw) in series.Buses)
            {
                (series.IsLoad ? loadsMw : renewablesMw)[bus] += mw * estimate.SeriesMw[k];
            }
        }

        for (var bus = 0; bus < loadsMw.Length; bus++)
        {
            AddEmergency(EmergencyKind.Shedding, bus, +1, Market.LoadSheddingPrice, -loadsMw[bus]);
            AddEmergency(EmergencyKind.Curtailment, bus, -1, Market.CurtailmentPrice, renewablesMw[bus]);
        }

        // These come last, so that they lose every tie.
        for (var bus = 0; bus < loadsMw.Length; bus++)
        {
            AddEmergency(EmergencyKind.Imbalance, bus, +1, Market.ImbalancePrice, LinearModel.Unbounded);
            AddEmergency(EmergencyKind.Imbalance, bus, -1, Market.ImbalancePrice, LinearModel.Unbounded);
        }
    }

    private double DearestAward(int sign, double emergencyPrice)
    {
        var dearest = 0.0;
        foreach (var option in _options)
        {
            dearest = option.Sign == sign && option.Price < emergencyPrice ? Math.Max(dearest, option.Price) : dearest;
        }

        return dearest;
    }

    private void AddLastResort(UnitProvider unit, int sign, double price, double roomMw) =>
        Add(
            new RedispatchOption(unit.Bus, sign, price, roomMw, unit)
            {
                Rank = Math.Max(price, (sign > 0 ? _dearestUp : _dearestDown) + (TieBreak * price)),
            }
        );

    private void AddEmergency(EmergencyKind kind, int bus, int sign, double price, double roomMw) =>
        Add(new RedispatchOption(bus, sign, price, roomMw, Emergency: kind));

    private void Add(RedispatchOption option)
    {
        if (option.RoomMw > 0)
        {
            _options.Add(option);
        }
    }
}
