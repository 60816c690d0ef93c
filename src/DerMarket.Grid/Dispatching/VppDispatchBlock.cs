using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// A VPP in the dispatch. Without rooms, whoever builds the dispatch confines <see cref="DeviationMw"/> to what the VPP
/// can deliver.
/// </summary>
internal sealed class VppDispatchBlock
{
    private readonly List<LinearExpression[]> _deviationMw = [];
    private readonly ReserveVariables? _reserve;
    private readonly SteppedCalls? _steps;
    private readonly double _periodHours;
    private readonly LinearExpression[] _forcedMw;
    private readonly Func<int, bool, (double Up, double Down)> _ranked;

    internal VppDispatchBlock(
        LinearModel model,
        DispatchParticipant participant,
        Horizon horizon,
        ReservePrices[] prices,
        double sheddingPrice
    )
    {
        Participant = participant;
        _ranked = (t, isShort) => prices[t].Ranked(isShort, sheddingPrice);
        _reserve = participant.IsFlexible ? new ReserveVariables(model, horizon, prices) : null;
        _steps =
            _reserve is not null && participant.Rooms is not null
                ? new SteppedCalls(model, _reserve, -participant.BaselineMw[0])
                : null;
        _periodHours = horizon.PeriodHours;

        // A set need not hold the baseline. The deployment that it then forces in every scenario has variables of its
        // own, which lets one row per period, not one per scenario, keep all calls within the set's power limits.
        _forcedMw = Series.Of(horizon.Periods, t =>
            _reserve is null || _steps is not null
                ? default
                : model.AddVariable(cost: (prices[t].Capacity.Down + _ranked(t, true).Down) * horizon.PeriodHours)
                    - model.AddVariable(cost: (prices[t].Capacity.Up + _ranked(t, false).Up) * horizon.PeriodHours)
        );
        if (participant is { IsFlexible: true, Vpp.MaxMw: { } maxMw })
        {
            for (var t = 0; t < horizon.Periods; t++)
            {
                model.AddAtMost(HighestMw(t), maxMw);
                model.AddAtMost(-maxMw, LowestMw(t));
            }
        }
    }

    public DispatchParticipant Participant { get; }

    /// <summary>Consumption above the baseline, by scenario and period: down minus up deployment (20.j).</summary>
    public IReadOnlyList<LinearExpression[]> DeviationMw => _deviationMw;

    /// <summary>The part of the deviation that all scenarios have.</summary>
    internal LinearExpression ForcedMw(int period) => _forcedMw[period];

    /// <summary>Up minus down deployment, beyond that part.</summary>
    internal LinearExpression NetUpMw(int scenario, int period) =>
        _steps is null ? _reserve?.NetUpMw[scenario][period] ?? default : -1 * _deviationMw[scenario][period];

    /// <summary>No scenario's deviation is below this.</summary>
    internal LinearExpression LowestMw(int period) =>
        _reserve is null ? default : _forcedMw[period] - _reserve.UpMw[period];

    /// <summary>No scenario's deviation is above this.</summary>
    internal LinearExpression HighestMw(int period) =>
        _reserve is null ? default : _forcedMw[period] + _reserve.DownMw[period];

    /// <summary>Capacity that is paid already may be used, and is not given back.</summary>
    internal void HoldAtLeast(int period, UpDown mw) => _reserve?.HoldAtLeast(period, mw);

    /// <param name="isShort">By period: whether the scenario needs more power than the forecast.</param>
    internal void AddDeployment(double probability, bool[] isShort)
    {
        if (_steps is not null)
        {
            var (room, bid) = (Participant.Rooms![_deviationMw.Count], _ranked(0, isShort[0]));
            _deviationMw.Add([-1 * _steps.AddNetUp(room, bid, probability * _periodHours, isShort[0])]);
            return;
        }

        _reserve?.AddDeployment(probability, t => _ranked(t, isShort[t]));
        _deviationMw.Add(Series.Of(_forcedMw.Length, t => _forcedMw[t] - (_reserve?.NetUpMw[^1][t] ?? 0)));
    }
}
