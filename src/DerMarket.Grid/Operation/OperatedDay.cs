using DerMarket.Grid.Forecasts;

namespace DerMarket.Grid.Operation;

/// <summary>One day on its way through the periods: the providers' state, and what has been deployed so far.</summary>
internal sealed class OperatedDay
{
    private readonly RealTimeGridModel _model;

    private readonly List<PeriodDispatch>? _log;

    /// <param name="keepsLog">Whether every period's dispatch is kept.</param>
    public OperatedDay(RealTimeGridModel model, SampleDay actuals, bool keepsLog)
    {
        var providers = model.ProviderCount;
        _model = model;

        _log = keepsLog ? [] : null;
        Actuals = actuals;
        UpMwh = new double[providers];
        DownMwh = new double[providers];
        UpPayment = new double[providers];
        DownPayment = new double[providers];
        LeastMw = new double[providers];
        MostMw = new double[providers];
        FindUnitRanges(before: null);
    }

    public SampleDay Actuals { get; }

    /// <summary>The period that is operated next.</summary>
    public int Period { get; private set; }

    /// <summary>With <see cref="MostMw"/>, each provider's range of injection in that period.</summary>
    public double[] LeastMw { get; }

    public double[] MostMw { get; }

    /// <summary>By provider, like <see cref="DownMwh"/>.</summary>
    public double[] UpMwh { get; }

    public double[] DownMwh { get; }

    /// <summary>By provider, at each period's own price, like <see cref="DownPayment"/>.</summary>
    public double[] UpPayment { get; }

    public double[] DownPayment { get; }

    public double OutsideAwardsMwh { get; private set; }

    public double SheddingMwh { get; private set; }

    public double CurtailmentMwh { get; private set; }

    public double ImbalanceMwh { get; private set; }

    public IReadOnlyList<PeriodDispatch> Log => _log ?? [];

    /// <summary>Load minus renewable output in the period that is operated next.</summary>
    public double NetLoadMw()
    {
        var mw = 0.0;
        var injections = _model.Periods[Period].Network.Injections;
        for (var k = 0; k < injections.Length; k++)
        {
            mw += (injections[k].IsLoad ? 1 : -1) * Actuals.SeriesMw[k][Period];
        }

        return mw;
    }

    /// <summary>What a VPP, given by its index, drew in each logged period.</summary>
    public double[] ConsumptionMw(int vpp) =>
        [.. Log.Select(dispatch => -dispatch.InjectionsMw[_model.Units.Length + vpp])];

    /// <summary>Books a period's dispatch, and moves on to the next period.</summary>
    public void Advance(PeriodAwards awards, PeriodDispatch dispatch)
    {
        var hours = _model.Day.Market.PeriodMinutes / 60.0;
        for (var i = 0; i < UpMwh.Length; i++)
        {
            var netUpMw = dispatch.InjectionsMw[i] - awards.ScheduledMw[i];
            (netUpMw > 0 ? UpMwh : DownMwh)[i] += hours * Math.Abs(netUpMw);
            var price = _model.Periods[Period].Providers[i].DeploymentPrice;
            (netUpMw > 0 ? UpPayment : DownPayment)[i] += hours * netUpMw * (netUpMw > 0 ? price.Up : -price.Down);
            var outsideMw = Math.Max(netUpMw - awards.UpMw[i], -netUpMw - awards.DownMw[i]);
            OutsideAwardsMwh += outsideMw > _model.ToleranceMw ? hours * outsideMw : 0;
        }

        if (dispatch.Emergencies.Length > 0)
        {
            SheddingMwh += hours * dispatch.TotalMw(EmergencyKind.Shedding);
            CurtailmentMwh += hours * dispatch.TotalMw(EmergencyKind.Curtailment);
            ImbalanceMwh += hours * dispatch.TotalMw(EmergencyKind.Imbalance);
        }

        _log?.Add(dispatch);
        Period++;
        if (Period < _model.Periods.Length)
        {
            FindUnitRanges(dispatch.InjectionsMw);
        }
    }

    /// <summary>
    /// A unit's range follows from its limits and its ramp. The <see cref="DayBatch"/> finds the VPPs'.
    /// </summary>
    private void FindUnitRanges(double[]? before)
    {
        var units = _model.Periods[Period].Units;
        for (var i = 0; i < units.Length; i++)
        {
            var rampMw = _model.Periods[Period].RampsMw[i];
            var maxMw = _model.ViableMaxMw[Period][i];
            LeastMw[i] = before is null ? units[i].MinMw : Math.Max(units[i].MinMw, before[i] - rampMw.Down);
            MostMw[i] = before is null ? maxMw : Math.Min(maxMw, before[i] + rampMw.Up);
        }
    }
}
