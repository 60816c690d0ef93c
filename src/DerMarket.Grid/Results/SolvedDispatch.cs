using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;

namespace DerMarket.Grid.Results;

/// <summary>
/// The energy that is shed, or curtailed, in the day-ahead schedule and as a mean over the scenarios.
/// </summary>
internal sealed record EmergencyEnergy(double DayAheadMwh, double ExpectedMwh)
{
    public double CostAt(double price) => price * (DayAheadMwh + ExpectedMwh);
}

/// <summary>The values of one or more solved dispatches, end to end.</summary>
internal sealed class SolvedDispatch
{
    private readonly SolvedWindow[] _windows;
    private readonly (PowerBalance[] Balances, LpSolution Solution)[] _periods;

    public SolvedDispatch(SolvedWindow[] windows)
    {
        _windows = windows;
        _periods = [.. windows.SelectMany(window => window.Balances())];
        var units = Series.Of(First.Units.Length, ReadUnit);
        var vpps = Series.Of(First.Vpps.Length, ReadVpp);

        // Agents answer a millionth inside their feasible sets, and units would be awarded that millionth. What is
        // dropped of a VPP's award is only the solver's rounding, and stays below the watt by which setpoints may miss.
        var largestMw = units.Concat(vpps).Select(own => own.LargestMw).DefaultIfEmpty().Max();
        var unitRoundOffMw = Math.Clamp(2e-6 * largestMw, LinearExpression.Negligible, 5e-5);
        Units = Series.Of(units.Length, i =>
            units[i].WithoutRoundOff(unitRoundOffMw) with
            {
                SpinningMw = Join(window => window.Data.Select(period => period.Grid.Units[i].SpinningMw)),
            }
        );
        Vpps = Array.ConvertAll(vpps, own =>
            own.WithoutRoundOff(Math.Clamp(1e-7 * own.LargestMw, LinearExpression.Negligible, 5e-7))
        );
    }

    /// <summary>The first window's dispatch. All have the same providers, scenarios and length of period.</summary>
    public StochasticDispatch First => _windows[0].Dispatch;

    public ReserveDeployments[] Units { get; }

    public ReserveDeployments[] Vpps { get; }

    /// <summary>The schedules, by unit and period.</summary>
    public double[][] SchedulesMw =>
        Series.Of(Units.Length, i =>
            Join(window => window.Solution[window.Dispatch.Units[i].ScheduleMw[..window.Periods]])
        );

    /// <summary>The baselines, by VPP and period.</summary>
    public double[][] BaselinesMw =>
        Series.Of(Vpps.Length, v => Join(window => window.Dispatch.Vpps[v].Participant.BaselineMw[..window.Periods]));

    /// <summary>The cost of the schedules' fuel, without starts.</summary>
    public double FuelCost =>
        _windows.Sum(window => window.Dispatch.Units.Sum(unit => window.Solution[unit.FuelCost(window.Periods)]));

    public EmergencyEnergy Shedding => Energy(balance => balance.SheddingMw);

    public EmergencyEnergy Curtailment => Energy(balance => balance.CurtailmentMw);

    public PeriodPrices[] Prices =>
        Array.ConvertAll(_periods, period => PeriodPrices.Read(period.Balances, period.Solution, Hours));

    private double Hours => First.Horizon.PeriodHours;

    private T[] Join<T>(Func<SolvedWindow, IEnumerable<T>> values) => [.. _windows.SelectMany(values)];

    private ReserveDeployments ReadUnit(int i) =>
        new(
            First,
            Series.Of(First.Probabilities.Length, s =>
                Join(window =>
                    window.Dispatch.Units[i].Reserve is { } reserve
                        ? window.Values(reserve.NetUpMw[s])
                        : new double[window.Periods]
                )
            ),
            Join(window => window.Data.Select(period => period.Grid.Units[i].Prices))
        );

    private ReserveDeployments ReadVpp(int v) =>
        new(
            First,
            Series.Of(First.Probabilities.Length, s =>
                Join(window => window.Values(window.Dispatch.Vpps[v].DeviationMw[s]).Times(-1))
            ),
            Join(window => window.Data.Select(period => period.VppPrices[v]))
        );

    private EmergencyEnergy Energy(Func<PowerBalance, LinearExpression> mw)
    {
        return new EmergencyEnergy(
            Mwh(0),
            First.Probabilities.Select((probability, s) => probability * Mwh(s + 1)).Sum()
        );

        double Mwh(int balance) =>
            Hours
            * _periods
                .Select(period => period.Solution[mw(period.Balances[balance])])
                .Where(value => value > LinearExpression.Negligible)
                .Sum();
    }
}
