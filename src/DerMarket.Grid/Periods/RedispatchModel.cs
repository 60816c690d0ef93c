using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Periods;

/// <param name="CostPerHour">Of all that was done by choice.</param>
internal sealed record RedispatchOutcome(PeriodDispatch Dispatch, double CostPerHour);

/// <summary>
/// One period as a linear program over every option x_j that adds or removes power at a bus:
/// <code>
/// minimize Σ rank_j·x_j   subject to   0 ≤ x_j ≤ room_j,   Σ ±x_j = deficit in each island,   |flow| ≤ limit
/// </code>
/// A line's limit enters once it is broken.
/// </summary>
internal sealed class RedispatchModel
{
    private readonly OperatedNetwork _network;
    private readonly double _toleranceMw;
    private readonly List<RedispatchOption> _options;
    private readonly StandbyUnit[] _running;
    private readonly double[] _injectionsMw;
    private readonly double[] _deficitsMw;
    private readonly double[] _flowsMw;
    private readonly List<FlowLimit> _limited = [];

    /// <param name="at">The period before anything is done by choice, and the flows that it then has.</param>
    /// <param name="options">The caller may add to them between two solves, such as shedding and imbalance.</param>
    /// <param name="running">The standby units that run. They start from their least output.</param>
    public RedispatchModel(
        PowerSystem system,
        int period,
        (PeriodStart Start, double[] FlowsMw) at,
        List<RedispatchOption> options,
        StandbyUnit[] running
    )
    {
        _network = system.NetworkIn(period);
        _toleranceMw = system.ToleranceMw;
        _options = options;
        _running = running;
        _injectionsMw = [.. at.Start.InjectionsMw];
        _deficitsMw = [.. at.Start.DeficitsMw];
        _flowsMw = [.. at.FlowsMw];
        foreach (var (unit, _, range, _) in running)
        {
            _injectionsMw[unit.Index] = range.LeastMw;
            _deficitsMw[_network.IslandOf(unit.Bus)] -= range.LeastMw;
            _flowsMw.AddMultiple(range.LeastMw, _network.FlowsPerMw(unit.Bus));
        }
    }

    /// <summary>
    /// Null if the options as they stand do not suffice, or if one that is not listed might be cheaper.
    /// </summary>
    /// <param name="isUndercutAt">Whether such an option might be, at a nodal price.</param>
    /// <exception cref="NumericalFailureException">The solver failed.</exception>
    public RedispatchOutcome? TrySolve(Predicate<double> isUndercutAt)
    {
        var lp = new DenseDualSimplex(
            Series.Of(_options.Count, j => _options[j].Rank),
            Series.Of(_options.Count, j => _options[j].RoomMw),
            _toleranceMw
        );
        foreach (var (island, deficitMw) in _deficitsMw.Index())
        {
            lp.AddRow(deficitMw, Factors(bus => _network.IslandOf(bus) == island ? 1 : 0), deficitMw);
        }

        // A second try begins with the limits that the first has found.
        _limited.ForEach(limit => AddLimit(lp, limit));
        while (lp.TrySolve())
        {
            if (WorstOverload(lp) is not { } limit)
            {
                return Array.Exists(NodalPrices(lp), isUndercutAt) ? null : Read(j => lp[j]);
            }

            AddLimit(lp, limit);
            _limited.Add(limit);
        }

        return null;
    }

    /// <summary>Balances each island with its cheapest options. It needs no solver, and ignores the lines.</summary>
    public RedispatchOutcome SolveByMeritOrder()
    {
        var usedMw = MeritOrder.Balance(_options, _network, _deficitsMw, _toleranceMw)!;
        return Read(j => usedMw[j]);
    }

    private void AddLimit(DenseDualSimplex lp, FlowLimit limit)
    {
        var shares = _network.Limits.PtdfRow(limit);
        var (limitMw, flowMw) = (_network.Limits.LimitMw(limit), _network.Limits.FlowMw(limit, _flowsMw));
        lp.AddRow(-limitMw - flowMw, Factors(bus => shares[bus]), limitMw - flowMw);
    }

    /// <summary>price_bus = λ_island + Σ μ_limit·PTDF_(limit,bus).</summary>
    private double[] NodalPrices(DenseDualSimplex lp)
    {
        var islandPrices = Series.Of(_deficitsMw.Length, lp.Dual);
        var prices = new double[_network.Flow.Network.Buses.Length];
        for (var bus = 0; bus < prices.Length; bus++)
        {
            prices[bus] = islandPrices[_network.IslandOf(bus)];
        }

        foreach (var (k, limit) in _limited.Index())
        {
            prices.AddMultiple(lp.Dual(islandPrices.Length + k), _network.Limits.PtdfRow(limit));
        }

        return prices;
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

    private FlowLimit? WorstOverload(DenseDualSimplex lp)
    {
        double[] nowMw = [.. _flowsMw];
        for (var j = 0; j < _options.Count; j++)
        {
            if (lp[j] > 0)
            {
                nowMw.AddMultiple(_options[j].Sign * lp[j], _network.FlowsPerMw(_options[j].Bus));
            }
        }

        var overloads = _network.Limits.Overloads(nowMw, _toleranceMw).FindAll(one => !_limited.Contains(one.Limit));
        return overloads.Count > 0 ? overloads.MaxBy(one => one.ExcessMw).Limit : null;
    }

    private RedispatchOutcome Read(Func<int, double> usedMw)
    {
        double[] injectionsMw = [.. _injectionsMw];
        List<EmergencyAction> emergencies = [];
        var costPerHour = _running.Sum(unit => unit.CostPerHourAt(unit.Range.LeastMw));
        for (var j = 0; j < _options.Count; j++)
        {
            var (option, mw) = (_options[j], usedMw(j));
            costPerHour += option.Price * mw;
            if (option.Provider is { } provider)
            {
                injectionsMw[provider.Index] += option.Sign * mw;
            }
            // Day-ahead solvers balance less exactly than this one, and what they leave is no emergency.
            else if (option.Emergency is { } kind && mw > 100 * _toleranceMw)
            {
                emergencies.Add(
                    new EmergencyAction(kind, option.Bus, kind == EmergencyKind.Imbalance ? option.Sign * mw : mw)
                );
            }
        }

        var dispatch = new PeriodDispatch(injectionsMw, [.. emergencies])
        {
            Standbys = _running is [] ? null : Array.ConvertAll(_running, unit => unit.Provider.Index),
        };
        return new RedispatchOutcome(dispatch, costPerHour);
    }
}
