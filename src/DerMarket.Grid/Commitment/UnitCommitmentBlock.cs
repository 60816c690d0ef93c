using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Commitment;

/// <summary>
/// A unit in the three-binary formulation: u is on, v a start and w a stop. Its output is Pmin·u + p, r is its
/// reserve up, and c its contingency reserve. The rows are the tight ones of Knueven, Ostrowski and Watson (2020).
/// </summary>
internal sealed class UnitCommitmentBlock
{
    private readonly LinearModel _model;
    private readonly MarketDay _day;
    private readonly CommitmentRules _rules;
    private readonly SwitchingLimits _limits;
    private readonly Variable[] _starts;
    private readonly Variable[] _stops;
    private readonly LinearExpression[] _aboveMinMw;
    private readonly LinearExpression[] _spinningMw;
    private readonly LinearExpression[] _roomUpMw;
    private readonly LinearExpression[] _contingencyMw;
    private readonly FuelCurve[] _fuels;
    private readonly UnitCapability[] _capabilities;
    private readonly int _periods;

    /// <param name="hasSpread">Whether room for forecast errors is worth anything.</param>
    public UnitCommitmentBlock(LinearModel model, MarketDay day, ThermalUnit unit, bool hasSpread)
    {
        _model = model;
        _day = day;
        _periods = day.Horizon.Periods;
        _rules = unit.Rules ?? CommitmentRules.AlwaysOn;
        _limits = new SwitchingLimits(day, unit);
        _fuels = Array.ConvertAll(_limits.Derated, own => FuelCurve.Of(own, day.Market.FuelSegments).CheapestFirst());
        _capabilities = UnitCapability.Of(unit, day);
        Unit = unit;

        On = Series.Of(_periods, AddOn);
        _starts = Series.Of(_periods, t => model.AddVariable(0, _limits.CanStart(t) ? 1 : 0, ColdCost));
        _stops = Series.Of(_periods, t => model.AddVariable(0, _limits.CanStop(t) ? 1 : 0));
        _aboveMinMw = Series.Of(_periods, AddFuel);
        _spinningMw = Series.Of(_periods, t =>
            day.Forecast.SpinningReserveMw?[t] > 0 ? AddRoom(t) : default(LinearExpression)
        );
        _contingencyMw = Series.Of(_periods, AddRunningContingency);
        _roomUpMw = Series.Of(_periods, t => hasSpread ? _spinningMw[t] + AddRoom(t) : _spinningMw[t]);
        for (var t = 0; t < _periods; t++)
        {
            AddSwitching(t);
            AddMinimumTimes(t);
            AddOutputLimits(t);
            AddRamps(t);
        }

        AddStartCosts();
    }

    public ThermalUnit Unit { get; }

    public Variable[] On { get; }

    public Variable[] Binaries => [.. On, .. _starts, .. _stops];

    private double Hours => _day.Horizon.PeriodHours;

    private double ColdCost => _rules.StartCosts.LastOrDefault()?.Cost ?? 0;

    public LinearExpression LeastMw(int t) => _limits.Derated[t].MinMw * On[t];

    public LinearExpression OutputMw(int t) => LeastMw(t) + _aboveMinMw[t];

    public LinearExpression SpinningMw(int t) => _spinningMw[t];

    /// <summary>
    /// Room for forecast errors, each way. An error builds up over about an hour, so an hour's ramp caps it.
    /// </summary>
    public (LinearExpression UpMw, LinearExpression DownMw) AddErrorRoom(int t)
    {
        var (rampMw, downMw) = (Unit.RampMwIn(1), AddRoom(t));
        _model.AddAtMost(downMw, _aboveMinMw[t]);
        foreach (var (roomMw, mw) in ((LinearExpression, double)[])[(_roomUpMw[t], rampMw.Up), (downMw, rampMw.Down)])
        {
            if (mw < RangeMw(t))
            {
                _model.AddAtMost(roomMw, mw * On[t]);
            }
        }

        return (_roomUpMw[t], downMw);
    }

    /// <summary>
    /// What it gives within the hour if it is off and is started on the day, with its full-load price.
    /// </summary>
    /// <param name="soldShare">How much of it is kept as contingency reserve.</param>
    public (LinearExpression Mw, double Price)? QuickStart(int t, LinearExpression soldShare)
    {
        var own = _capabilities[t];
        if (!(_rules.StartMinutes <= UnitProvider.QuickMinutes) || _rules.MustRun || own.StartMw <= 0)
        {
            return null;
        }

        var costPerHour = StandbyUnit.PerHour(ColdCost, _rules) + own.CostPerHourAt(own.StartMw);
        return _limits.IsForcedOn(t) is null
            ? (own.StartMw * (IsStartable(t, 0) - soldShare), costPerHour / own.StartMw)
            : null;
    }

    /// <summary>Its contingency reserve, and the share of what it could sell as a stopped unit that it does.</summary>
    public (CommittedReserve Reserve, LinearExpression SoldShare) AddContingency(int t, ContingencyRules rules)
    {
        var stoppedMw = rules.Window(t, _periods).Min(later => rules.StoppedMw(Unit, _capabilities[later]));
        LinearExpression share = default;
        if (stoppedMw > 0 && _limits.IsForcedOn(t) is null)
        {
            share = _model.AddVariable(0, 1, Hours * stoppedMw * _capabilities[t].Prices.ContingencyCapacity);
            _model.AddAtMost(share, IsStartable(t, 1));
        }

        return (new CommittedReserve(OutputMw(t), _contingencyMw[t], stoppedMw * share), share);
    }

    public UnitPlan Read(LpSolution solution)
    {
        var plan = UnitPlan.Of(_day, Unit, _rules.Initial, Array.ConvertAll(solution[On], on => on > 0.5));
        return plan with
        {
            SpinningMw = Series.Of(_periods, t =>
                Math.Clamp(solution[_spinningMw[t]], 0, plan.MaxMw[t] - plan.MinMw[t])
            ),
        };
    }

    /// <summary>1 if it is off, and has been for its minimum down time and at least so many periods.</summary>
    private LinearExpression IsStartable(int t, int periodsOff)
    {
        var first = Math.Max(0, t + 1 - Math.Max(periodsOff, _limits.PeriodsIn(_rules.MinDownHours)));
        return 1 - (On[t] + LinearExpression.Sum(_stops[first..(t + 1)]));
    }

    /// <summary>c ≤ what it ramps in time·u, in every period through which c must last.</summary>
    private LinearExpression AddRunningContingency(int t)
    {
        if (ContingencyRules.Of(_day.Market) is not { } rules)
        {
            return default;
        }

        var mw = _model.AddVariable(cost: Hours * _capabilities[t].Prices.ContingencyCapacity);
        foreach (var later in rules.Window(t, _periods).Where(later => later == t || _limits.CanSwitch(later)))
        {
            _model.AddAtMost(mw, rules.RunningMw(Unit) * On[later]);
        }

        return mw;
    }

    private double RangeMw(int t) => _limits.Derated[t].MaxMw - _limits.Derated[t].MinMw;

    private Variable AddOn(int t)
    {
        var isForcedOn = _limits.IsForcedOn(t);
        return _model.AddVariable(isForcedOn == true ? 1 : 0, isForcedOn == false ? 0 : 1, Hours * _fuels[t].CostAtMin);
    }

    private Variable AddRoom(int t) =>
        _model.AddVariable(0, RangeMw(t), Hours * _day.Market.PricesOf(_fuels[t]).Capacity.Up);

    /// <summary>p = Σ piece, and each piece ≤ its width·u, less what a start or stop cuts off.</summary>
    private LinearExpression AddFuel(int t)
    {
        var fromMw = _limits.Derated[t].MinMw;
        List<Variable> pieces = [];
        foreach (var (widthMw, price) in _fuels[t].Pieces)
        {
            pieces.Add(_model.AddVariable(0, widthMw, Hours * price));
            LimitSpan(pieces[^1], t, fromMw, widthMw);
            fromMw += widthMw;
        }

        return LinearExpression.Sum(pieces);
    }

    /// <summary>u_t − u_(t−1) = v_t − w_t.</summary>
    private void AddSwitching(int t)
    {
        if (OnBefore(t) is { } before)
        {
            _model.AddEqual(On[t] - before, _starts[t] - _stops[t]);
        }
    }

    /// <summary>Σ v over the minimum up time ≤ u_t, and Σ w over the minimum down time ≤ 1 − u_t.</summary>
    private void AddMinimumTimes(int t)
    {
        var (up, down) = _limits.MinimumTimes;
        var sinceOutage = Math.Min(t, Array.LastIndexOf(_limits.IsOut, true, t) + 1);
        _model.AddAtMost(LinearExpression.Sum(_starts[Math.Max(sinceOutage, t + 1 - Math.Max(1, up))..(t + 1)]), On[t]);
        _model.AddAtMost(LinearExpression.Sum(_stops[Math.Max(0, t + 1 - Math.Max(1, down))..(t + 1)]) + On[t], 1);
    }

    /// <summary>p + r + c ≤ (Pmax − Pmin)·u_t − (Pmax − SU)·v_t − (Pmax − SD)·w_(t+1).</summary>
    private void AddOutputLimits(int t) =>
        LimitSpan(_aboveMinMw[t] + _roomUpMw[t] + _contingencyMw[t], t, _limits.Derated[t].MinMw, RangeMw(t));

    /// <summary>
    /// Holds a part of the output within a span of it. A unit that may run for a single period needs a row for its
    /// start and another for its stop.
    /// </summary>
    private void LimitSpan(LinearExpression mw, int t, double fromMw, double widthMw)
    {
        var startCutMw = Math.Clamp(fromMw + widthMw - _limits.StartMw(t), 0, widthMw);
        var stopCutMw = t + 1 < _periods ? Math.Clamp(fromMw + widthMw - _limits.StopMw(t), 0, widthMw) : 0;
        var stop = _stops[Math.Min(t + 1, _periods - 1)];
        if (stopCutMw == 0 || startCutMw == 0 || (!_rules.MustRun && _limits.PeriodsIn(_rules.MinUpHours) > 1))
        {
            Limit(startCutMw, stopCutMw);
            return;
        }

        Limit(startCutMw, Math.Max(0, stopCutMw - startCutMw));
        Limit(Math.Max(0, startCutMw - stopCutMw), stopCutMw);

        void Limit(double atStartMw, double atStopMw) =>
            _model.AddAtMost(mw + (atStartMw * _starts[t]) + (atStopMw * stop), widthMw * On[t]);
    }

    /// <summary>
    /// <code>
    /// p_t + spinning_t + c_t − p_(t−1) ≤ RU·u_t + (SU − Pmin − RU)·v_t
    /// p_(t−1) − p_t ≤ RD·u_(t−1) + (SD − Pmin − RD)·w_t
    /// </code>
    /// </summary>
    private void AddRamps(int t)
    {
        var minMw = _limits.Derated[t].MinMw;
        LinearExpression? beforeMw =
            t > 0 ? _aboveMinMw[t - 1]
            : _rules.Initial is { IsOn: true, Mw: { } mw } ? mw - minMw
            : (LinearExpression?)null;
        if (beforeMw is not { } before || OnBefore(t) is not { } wasOn)
        {
            return;
        }

        var (upMw, downMw) = _limits.RampsMw[t];
        if (upMw < RangeMw(t))
        {
            _model.AddAtMost(
                _aboveMinMw[t] + _spinningMw[t] + _contingencyMw[t] - before,
                (upMw * On[t]) + ((_limits.StartMw(t) - minMw - upMw) * _starts[t])
            );
        }

        if (downMw < RangeMw(t))
        {
            _model.AddAtMost(
                before - _aboveMinMw[t],
                (downMw * wasOn) + ((_limits.StopMw(Math.Max(0, t - 1)) - minMw - downMw) * _stops[t])
            );
        }
    }

    /// <summary>
    /// Every start costs a cold one. x_(s,t) matches a stop with a later start, and takes off what that start saves by
    /// being warmer, with Σ_s x_(s,t) ≤ v_t and Σ_t x_(s,t) ≤ w_s.
    /// </summary>
    private void AddStartCosts()
    {
        var starts = Enumerable.Range(0, _periods).Where(_limits.CanStart).ToArray();
        var matches = Series.Of(_periods, _ => new List<Variable>());
        foreach (var s in Enumerable.Range(0, _periods).Where(_limits.CanStop))
        {
            var later = starts.Where(t => t >= s + Math.Max(1, _limits.MinimumTimes.Down));
            Match(_stops[s], later.Select(t => (t, (t - s) * Hours)));
        }

        if (_rules.Initial is { IsOn: false } off)
        {
            Match(1, starts.Select(t => (t, off.Hours + (t * Hours))));
        }

        foreach (var t in starts.Where(t => matches[t] is not []))
        {
            _model.AddAtMost(LinearExpression.Sum(matches[t]), _starts[t]);
        }

        void Match(LinearExpression stop, IEnumerable<(int Period, double HoursOff)> later)
        {
            List<Variable> own = [];
            foreach (var (t, hoursOff) in later.Where(start => _rules.CostOfStartAfter(start.HoursOff) < ColdCost))
            {
                own.Add(_model.AddVariable(0, 1, _rules.CostOfStartAfter(hoursOff) - ColdCost));
                matches[t].Add(own[^1]);
            }

            if (own is not [])
            {
                _model.AddAtMost(LinearExpression.Sum(own), stop);
            }
        }
    }

    private LinearExpression? OnBefore(int t) =>
        t > 0 ? On[t - 1]
        : _rules.Initial is { } initial ? (LinearExpression)(initial.IsOn ? 1 : 0)
        : (LinearExpression?)null;
}
