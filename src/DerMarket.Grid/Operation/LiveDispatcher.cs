using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Operation;

/// <summary>The least and most that a VPP can draw in a period.</summary>
internal sealed record PowerRange(double LeastMw, double MostMw)
{
    public double DistanceTo(double mw) => Math.Max(0, Math.Max(LeastMw - mw, mw - MostMw));
}

/// <summary>A VPP as the operator finds it at the start of a period.</summary>
/// <param name="Range">Null if its agent is silent, or takes no activations.</param>
internal sealed record VppReadiness(bool TakesActivations, PowerRange? Range);

/// <summary>How a VPP took part in a period.</summary>
/// <param name="Range">The one that it reported. Without one it was not called.</param>
/// <param name="WithheldMw">What would have been called, but for silence or a range below the published one.</param>
internal sealed record VppCall(double PowerMw, PowerRange? Range, double WithheldMw);

/// <summary>A period of a day that really came. Its JSON is part of the stored format.</summary>
/// <param name="ActualsMw">By series: the values on which it was operated.</param>
internal sealed record LivePeriod(double[] ActualsMw, PeriodDispatch Dispatch, VppCall[] Vpps)
{
    /// <summary>Whether its actuals came only after its end, so that no VPP could follow its call.</summary>
    public bool WasCalledLate { get; init; }
}

/// <summary>
/// Operates a published day one period at a time, as a replay does, but on the ranges that the agents report.
/// </summary>
internal sealed class LiveDispatcher
{
    /// <summary>As a share of a VPP's size. An agent in another language rounds its range differently.</summary>
    private const double Rounding = 1e-7;

    private readonly DayAwards _awards;
    private readonly bool _isFirm;

    public LiveDispatcher(MarketDay day, ClearingResult result)
    {
        _awards = DayAwards.Of(result, day.Market);
        _isFirm = result.Method == Method.Firm;
        Model = new RealTimeGridModel(
            DayCommitment.Apply(day, result.Generators),
            OperatedSets.Of(result, day, storesOf: _ => null)
        );
    }

    public RealTimeGridModel Model { get; }

    /// <summary>Operates the period after the past ones.</summary>
    public LivePeriod Operate(IReadOnlyList<LivePeriod> past, double[] actualsMw, VppReadiness[] vpps)
    {
        var t = past.Count;
        var actuals = new SampleDay("", 1, Array.ConvertAll(actualsMw, mw => Series.Of(t + 1, _ => mw)));
        var day = new OperatedDay(Model, actuals, keepsLog: false);
        foreach (var earlier in past)
        {
            day.Advance(_awards.Periods[day.Period], earlier.Dispatch);
        }

        var dispatcher = new RealTimeDispatcher(Model, t, _awards.Periods[t]);
        var ranges = Series.Of(vpps.Length, v =>
            vpps[v].Range ?? new PowerRange(Model.Vpps[v].BaselineMw[t], Model.Vpps[v].BaselineMw[t])
        );
        var dispatch = DispatchWithin(ranges);

        // The counterfactual: the same period, had every VPP given the range that it owes.
        var owed = Series.Of(vpps.Length, v =>
            vpps[v].TakesActivations ? OwedRange(v, past, vpps[v].Range) : ranges[v]
        );
        var wanted = owed.SequenceEqual(ranges) ? dispatch : DispatchWithin(owed);
        return new LivePeriod(
            actualsMw,
            dispatch,
            Series.Of(vpps.Length, v => new VppCall(
                ConsumptionMw(dispatch, v),
                vpps[v].Range,
                owed[v] == ranges[v] ? 0 : ranges[v].DistanceTo(ConsumptionMw(wanted, v))
            ))
        );

        PeriodDispatch DispatchWithin(PowerRange[] given)
        {
            foreach (var (v, range) in given.Index())
            {
                day.LeastMw[Model.Units.Length + v] = -range.MostMw;
                day.MostMw[Model.Units.Length + v] = -range.LeastMw;
            }

            return dispatcher.Dispatch(day);
        }
    }

    private double ConsumptionMw(PeriodDispatch dispatch, int vpp) => -dispatch.InjectionsMw[Model.Units.Length + vpp];

    /// <summary>
    /// The range of its published set after the past calls, unless it has reported all of that. Only a firm set
    /// promises a range, so under another method any report will do.
    /// </summary>
    private PowerRange OwedRange(int vpp, IReadOnlyList<LivePeriod> past, PowerRange? reported)
    {
        var set = Model.Vpps[vpp].Set;
        var fills = set.InitialFills();
        foreach (var (t, earlier) in past.Index())
        {
            set.Advance(t, fills, earlier.Vpps[vpp].PowerMw);
        }

        var (leastMw, mostMw) = set.Range(past.Count, fills);
        var roundingMw = Rounding * Math.Max(Math.Abs(leastMw), Math.Abs(mostMw));
        return
            reported is not null
            && (!_isFirm || Math.Max(reported.DistanceTo(leastMw), reported.DistanceTo(mostMw)) <= roundingMw)
            ? reported
            : new PowerRange(leastMw, mostMw);
    }
}
