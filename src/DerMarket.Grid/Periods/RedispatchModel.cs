using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Periods;

/// <summary>
/// One period as a linear program over every action x_j that adds or removes power at a bus:
/// <code>
/// minimize Σ price_j·x_j   subject to   0 ≤ x_j ≤ room_j,   Σ ±x_j = deficit in each island,   |flow| ≤ limit
/// </code>
/// A line's limit enters once it is broken. Imbalance is an action at every bus, so there is always an answer.
/// </summary>
/// <param name="flowsMw">The flows at the period's start.</param>
internal sealed class RedispatchModel(
    PowerSystem system,
    int period,
    Estimate estimate,
    PeriodStart start,
    double[] flowsMw
)
{
    /// <summary>
    /// A list that each thread reuses. On a large network, a new one for each program would fill the large object heap.
    /// </summary>
    private static readonly ThreadLocal<List<Option>> OptionsOfThread = new(() => []);

    private readonly List<Option> _options = OptionsOfThread.Value!;
    private readonly OperatedNetwork _network = system.NetworkIn(period);

    public PeriodDispatch Solve()
    {
        _options.Clear();
        AddDeployments();
        AddEmergencies();
        var lp = new DenseDualSimplex(
            Series.Of(_options.Count, j => _options[j].Price),
            Series.Of(_options.Count, j => _options[j].RoomMw),
            system.ToleranceMw
        );
        foreach (var (island, deficitMw) in start.DeficitsMw.Index())
        {
            lp.AddRow(deficitMw, Factors(bus => _network.IslandOf(bus) == island ? 1 : 0), deficitMw);
        }

        var limited = new HashSet<FlowLimit>();
        for (lp.Solve(); WorstOverload(lp, limited) is { } limit; lp.Solve())
        {
            var shares = _network.Limits.PtdfRow(limit);
            var (limitMw, flowMw) = (_network.Limits.LimitMw(limit), _network.Limits.FlowMw(limit, flowsMw));
            lp.AddRow(-limitMw - flowMw, Factors(bus => shares[bus]), limitMw - flowMw);
            limited.Add(limit);
        }

        return Read(lp);
    }

    private double[] Factors(Func<int, double> perMwAt)
    {
        var factors = new double[_options.Count];
        for (var j = 0; j < factors.Length; j++)
        {
            factors[j] = _options[j].Sign * perMwAt(_options[j].Bus);
        }

        return factors;
    }

    private void AddDeployments()
    {
        foreach (var provider in system.Providers)
        {
            var (i, price) = (provider.Index, provider.PricesIn(period).Deployment);
            Add(new Option(provider.Bus, +1, price.Up, start.MostMw[i] - start.InjectionsMw[i], provider));
            Add(new Option(provider.Bus, -1, price.Down, start.InjectionsMw[i] - start.LeastMw[i], provider));
        }
    }

    private void AddEmergencies()
    {
        var market = system.Day.Market;
        var loadsMw = new double[system.Day.Network.Buses.Length];
        var renewablesMw = new double[loadsMw.Length];
        foreach (var (k, series) in _network.Injections.Index())
        {
            foreach (var (bus, mw) in series.Buses)
            {
                (series.IsLoad ? loadsMw : renewablesMw)[bus] += mw * estimate.SeriesMw[k];
            }
        }

        for (var bus = 0; bus < loadsMw.Length; bus++)
        {
            Add(new Option(bus, +1, market.LoadSheddingPrice, -loadsMw[bus], Emergency: EmergencyKind.Shedding));
            Add(new Option(bus, -1, market.CurtailmentPrice, renewablesMw[bus], Emergency: EmergencyKind.Curtailment));
        }

        // These come last, so that they lose every tie.
        for (var bus = 0; bus < loadsMw.Length; bus++)
        {
            Add(new Option(bus, +1, market.ImbalancePrice, LinearModel.Unbounded, Emergency: EmergencyKind.Imbalance));
            Add(new Option(bus, -1, market.ImbalancePrice, LinearModel.Unbounded, Emergency: EmergencyKind.Imbalance));
        }
    }

    private void Add(Option option)
    {
        if (option.RoomMw > 0)
        {
            _options.Add(option);
        }
    }

    private FlowLimit? WorstOverload(DenseDualSimplex lp, HashSet<FlowLimit> limited)
    {
        double[] nowMw = [.. flowsMw];
        for (var j = 0; j < _options.Count; j++)
        {
            if (lp[j] > 0)
            {
                nowMw.AddMultiple(_options[j].Sign * lp[j], _network.FlowsPerMw(_options[j].Bus));
            }
        }

        var overloads = _network
            .Limits.Overloads(nowMw, system.ToleranceMw)
            .FindAll(one => !limited.Contains(one.Limit));
        return overloads.Count > 0 ? overloads.MaxBy(one => one.ExcessMw).Limit : null;
    }

    private PeriodDispatch Read(DenseDualSimplex lp)
    {
        double[] injectionsMw = [.. start.InjectionsMw];
        List<EmergencyAction> emergencies = [];
        for (var j = 0; j < _options.Count; j++)
        {
            var option = _options[j];
            if (option.Provider is { } provider)
            {
                injectionsMw[provider.Index] += option.Sign * lp[j];
            }
            // Day-ahead solvers balance less exactly than this one, and what they leave is no emergency.
            else if (option.Emergency is { } kind && lp[j] > 100 * system.ToleranceMw)
            {
                emergencies.Add(
                    new EmergencyAction(kind, option.Bus, kind == EmergencyKind.Imbalance ? option.Sign * lp[j] : lp[j])
                );
            }
        }

        return new PeriodDispatch(injectionsMw, [.. emergencies]);
    }

    /// <param name="Sign">+1 if it adds power, and −1 if it removes some.</param>
    private readonly record struct Option(
        int Bus,
        int Sign,
        double Price,
        double RoomMw,
        Provider? Provider = null,
        EmergencyKind? Emergency = null
    );
}
