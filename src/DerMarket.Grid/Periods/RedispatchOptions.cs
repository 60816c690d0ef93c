using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

/// <summary>An action that adds or removes power at a bus.</summary>
/// <param name="Sign">+1 if it adds power, and −1 if it removes some.</param>
/// <param name="Price">What a MWh is taken to cost, with the value of the stored energy that it uses.</param>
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

/// <summary>
/// All that can be done in one period: the awards, the last resorts, contingency reserve, and then the emergencies.
/// Each list holds until this thread asks for the next.
/// </summary>
internal sealed class RedispatchOptions(PowerSystem system, PeriodStart start)
{
    /// <summary>While no unit is lost, contingency reserve ranks at this share of the price of shedding.</summary>
    private const double HeldBackShare = 0.95;

    /// <summary>A start comes before shedding, whatever it costs.</summary>
    private const double DearestStartShare = 0.99;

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

    private SystemState State => start.State;

    /// <summary>The awards that are no dearer than an emergency.</summary>
    public List<RedispatchOption> Awards()
    {
        var (upPrice, downPrice) = (Market.LoadSheddingPrice, Math.Min(Market.CurtailmentPrice, Market.ImbalancePrice));
        ListAwards();
        _options.RemoveAll(option => option.Price > (option.Sign > 0 ? upPrice : downPrice));
        return _options;
    }

    /// <summary>All but shedding and imbalance, which have an option at every bus and are seldom needed.</summary>
    public List<RedispatchOption> Ordinary(bool usesSpareRoom, StandbyUnit[] running, StandbyUnit[] relaxed)
    {
        ListAwards();
        _dearestUp = DearestAward(+1, Market.LoadSheddingPrice);
        _dearestDown = DearestAward(-1, Market.CurtailmentPrice);
        AddUnplannedRuns();
        if (usesSpareRoom)
        {
            AddSpareRoom();
        }

        Array.ForEach(running, AddRunning);
        Array.ForEach(relaxed, AddRelaxed);
        Array.ForEach(system.Providers, provider => AddHeldBack(provider, start.HeldBackMw[provider.Index]));
        AddAtSeries(EmergencyKind.Curtailment, -1, Market.CurtailmentPrice);
        return _options;
    }

    /// <summary>Adds shedding and imbalance to the list that was last given.</summary>
    public void AddScarcity()
    {
        AddAtSeries(EmergencyKind.Shedding, +1, Market.LoadSheddingPrice);

        // These come last, so that they lose every tie.
        for (var bus = 0; bus < system.Day.Network.Buses.Length; bus++)
        {
            AddEmergency(EmergencyKind.Imbalance, bus, +1, Market.ImbalancePrice, LinearModel.Unbounded);
            AddEmergency(EmergencyKind.Imbalance, bus, -1, Market.ImbalancePrice, LinearModel.Unbounded);
        }
    }

    /// <summary>Whether shedding or imbalance could be cheaper at a bus where one more MW of load costs this.</summary>
    public bool IsScarceAt(double price) => price > Market.LoadSheddingPrice || Math.Abs(price) > Market.ImbalancePrice;

    private void ListAwards()
    {
        _options.Clear();
        foreach (var unit in system.Units)
        {
            var (i, t) = (unit.Index, State.Period);
            var upMw = start.MostMw[i] - start.InjectionsMw[i];
            Add(new RedispatchOption(unit.Bus, +1, unit.PricesIn(t).Deployment.Up, upMw, unit));
            var steps = unit.DownPricesIn(t);
            for (var k = 0; k < steps.Prices.Length; k++)
            {
                var downMw = steps.WidthMw(k, start.LeastMw[i], start.InjectionsMw[i]);
                Add(new RedispatchOption(unit.Bus, -1, steps.Prices[k], downMw, unit));
            }
        }

        var errorMw = system.ErrorMw(State.Period, start.Estimate);
        foreach (var vpp in system.Vpps)
        {
            AddAwards(vpp, errorMw);
        }
    }

    /// <summary>A call up costs its bid plus the value of the energy, and a call down its bid less that.</summary>
    private void AddAwards(VppProvider vpp, double errorMw)
    {
        var (i, t) = (vpp.Index, State.Period);
        var isShort = start.DeficitsMw[system.NetworkIn(t).IslandOf(vpp.Bus)] > 0;
        var (up, down) = vpp.PricesIn(t).Ranked(isShort, Market.LoadSheddingPrice);

        var values = start.Awards.EnergyValuesOf(vpp, State, errorMw);
        for (var k = 0; k < values.Prices.Length; k++)
        {
            var upMw = values.WidthMw(k, start.InjectionsMw[i], start.MostMw[i]);
            var downMw = values.WidthMw(k, start.LeastMw[i], start.InjectionsMw[i]);
            Add(new RedispatchOption(vpp.Bus, +1, up + values.Prices[k], upMw, vpp));
            Add(new RedispatchOption(vpp.Bus, -1, down - values.Prices[k], downMw, vpp));
        }
    }

    /// <summary>
    /// A unit that must run outside its commitment gives more than its least at its deployment price.
    /// </summary>
    private void AddUnplannedRuns()
    {
        foreach (var unit in system.Units.Where(unit => !unit.In(State.Period).IsOn))
        {
            AddLastResort(unit, +1, unit.CapabilityIn(State.Period).DeploymentPrice, SpareUpMw(unit));
        }
    }

    /// <summary>Beyond its award, a MWh costs a unit's deployment price, and its price for up once more.</summary>
    private void AddSpareRoom()
    {
        foreach (var unit in system.Units.Where(unit => unit.In(State.Period).IsOn))
        {
            var (upPrice, steps) = (unit.PricesIn(State.Period).Deployment.Up, unit.DownPricesIn(State.Period));
            AddLastResort(unit, +1, upPrice + upPrice, SpareUpMw(unit));
            for (var k = 0; k < steps.Prices.Length; k++)
            {
                var roomMw = steps.WidthMw(k, State.RangeOf(unit).LeastMw, start.LeastMw[unit.Index]);
                AddLastResort(unit, -1, steps.Prices[k] + upPrice, roomMw);
            }
        }
    }

    private double SpareUpMw(UnitProvider unit) =>
        State.RangeOf(unit).MostMw - start.HeldBackMw[unit.Index] - start.MostMw[unit.Index];

    private void AddRunning(StandbyUnit unit)
    {
        var roomMw = unit.Range.MostMw - unit.Range.LeastMw;
        var heldBackMw = Math.Min(roomMw, HeldBackMw(unit));
        AddLastResort(unit.Provider, +1, unit.Capability.DeploymentPrice, roomMw - heldBackMw);
        AddHeldBack(unit.Provider, heldBackMw);
    }

    /// <summary>A stopped unit that has sold contingency reserve is the last to be started.</summary>
    private void AddRelaxed(StandbyUnit unit)
    {
        var dearest = DearestStartShare * Market.LoadSheddingPrice;
        var price = unit.Rank ?? (HeldBackMw(unit) > 0 ? dearest : unit.FullLoadPrice);
        AddLastResort(unit.Provider, +1, Math.Min(price, dearest), unit.Range.MostMw);
    }

    private double HeldBackMw(StandbyUnit unit) =>
        start.Awards.HasLostUnit ? 0 : start.Awards[unit.Provider, Product.Contingency];

    private void AddHeldBack(Provider provider, double roomMw)
    {
        var tieBreak = TieBreak * provider.PricesIn(State.Period).Deployment.Up;
        AddLastResort(provider, +1, (HeldBackShare * Market.LoadSheddingPrice) + tieBreak, roomMw);
    }

    /// <summary>Shedding takes from the loads at a bus, and curtailment from its renewables.</summary>
    private void AddAtSeries(EmergencyKind kind, int sign, double price)
    {
        var roomsMw = new double[system.Day.Network.Buses.Length];
        foreach (var (k, series) in system.NetworkIn(State.Period).Injections.Index())
        {
            foreach (var (bus, mw) in series.IsLoad == (kind == EmergencyKind.Shedding) ? series.Buses : [])
            {
                roomsMw[bus] -= sign * mw * start.Estimate.SeriesMw[k];
            }
        }

        for (var bus = 0; bus < roomsMw.Length; bus++)
        {
            if (roomsMw[bus] > 0)
            {
                AddEmergency(kind, bus, sign, price, roomsMw[bus]);
            }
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

    private void AddLastResort(Provider provider, int sign, double price, double roomMw) =>
        Add(
            new RedispatchOption(provider.Bus, sign, price, roomMw, provider)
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
