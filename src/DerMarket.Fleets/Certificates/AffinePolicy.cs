using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Certificates;

/// <summary>
/// The linear program (14) for one group of DERs: each follows centre + G·u for u in the base set, with G free.
/// A row of G is written through its Farkas multipliers, which removes G and the equations Λ·H = G from the model.
/// Power is counted in the group's mean DER range, so that tolerances mean the same at any size.
/// </summary>
internal sealed class AffinePolicy : IDisposable
{
    private readonly LinearModel _model = new(new SolverOptions { Algorithm = Algorithm.InteriorPoint, FeasibilityTolerance = 1e-8 });
    private readonly BaseSet _baseSet;
    private readonly double _unitMw;
    private readonly Variable[] _coordinates;
    private readonly QuadraticPenalty[] _penalties;

    public AffinePolicy(Headroom[] headrooms, BaseSet baseSet)
    {
        _baseSet = baseSet;
        RangeMw = headrooms.Sum(headroom => headroom.RangeMw);
        _unitMw = RangeMw / headrooms.Length;
        Coordinates = new double[baseSet.Periods + 1];
        _coordinates = [.. Series.Of(baseSet.Periods, _ => _model.AddFreeVariable()), _model.AddVariable(0, baseSet.Widths.Max() > 0 ? LinearModel.Unbounded : 0)];
        _penalties = Array.ConvertAll(_coordinates, coordinate => new QuadraticPenalty(_model, coordinate));

        var responses = headrooms.SelectMany(AddDer).ToLookup(response => response.Period);
        for (var t = 0; t < baseSet.Periods; t++)
        {
            AddAggregation(t, [.. responses[t]]);
        }
    }

    public double RangeMw { get; }

    /// <summary>The last certified translation, relative to the baseline, followed by the scale.</summary>
    public double[] Coordinates { get; private set; }

    private Variable Scale => _coordinates[^1];

    public void MoveToLargest(CancellationToken cancellation)
    {
        Array.ForEach(_penalties, penalty => penalty.Release());
        _model.SetCost(Scale, -1);
        var largest = _model.Solve(cancellation)[Scale];
        _model.SetCost(Scale, 0);

        _penalties[^1].Fix(largest * (1 - 1e-7));
        Array.ForEach(_penalties[..^1], penalty => penalty.Set(0, 0, 1, RangeMw / _unitMw));
        Solve(cancellation);
    }

    public void MoveTowards(double[] target, double scaleWeight, CancellationToken cancellation)
    {
        for (var j = 0; j < target.Length; j++)
        {
            var weight = j == _baseSet.Periods ? scaleWeight : 1;
            _penalties[j].Set(Coordinates[j] / _unitMw, weight * (Coordinates[j] - target[j]) / _unitMw, weight, RangeMw / _unitMw);
        }

        Solve(cancellation);
    }

    public void Dispose() => _model.Dispose();

    private void Solve(CancellationToken cancellation)
    {
        Coordinates = _model.Solve(cancellation)[_coordinates].Times(_unitMw);
        Coordinates[^1] = Math.Max(0, Coordinates[^1]);
    }

    /// <summary>(14.b): the centre keeps its distance from each limit, for the power and for all that it leads to.</summary>
    private IEnumerable<Response> AddDer(Headroom headroom)
    {
        var (power, stored, real) = headroom.AddTo(_model, _unitMw);
        var (gain, level, realLevel) = (new Linear[_baseSet.Periods], new Linear[_baseSet.Periods], new Linear[_baseSet.Periods]);
        for (var i = 0; i < headroom.Length; i++)
        {
            var (earlierGain, earlierLevel, earlierReal) = (gain, level, realLevel);
            gain = AddPolicyRow(power[i], headroom.MinMw[i], headroom.MaxMw[i]);
            level = AddTiedRow(stored[i], headroom.MinStored[i], headroom.MaxStored[i], j => (headroom.Retention * earlierLevel[j]) + (headroom.Slope(i) * gain[j]));
            if (headroom.HasRamp && i > 0)
            {
                AddTiedRow(power[i] - power[i - 1], headroom.MinStep(i), headroom.MaxStep(i), j => gain[j] - earlierGain[j]);
            }

            if (headroom.HasLoss)
            {
                // What the real level does not gain of the power has a policy of its own.
                var lostMw = power[i] - headroom.Gain(real, i);
                var lost = AddPolicyRow(lostMw, -headroom.ChargeOffset(i), LinearModel.Unbounded);
                AddTiedRow(lostMw + (headroom.Loss * power[i]), -headroom.DischargeOffset(i), LinearModel.Unbounded, j => lost[j] + (headroom.Loss * gain[j]));
                realLevel = AddTiedRow(real[i], headroom.MinStored[i], LinearModel.Unbounded, j => (headroom.Retention * earlierReal[j]) + gain[j] - lost[j]);
            }

            yield return new Response(headroom.First + i, power[i], gain);
        }
    }

    /// <summary>A row of the policy that follows from others.</summary>
    private Linear[] AddTiedRow(Linear centre, double min, double max, Func<int, Linear> difference)
    {
        var row = AddPolicyRow(centre, min, max);
        for (var j = 0; j < row.Length; j++)
        {
            _model.AddEqual(row[j], difference(j));
        }

        return row;
    }

    /// <summary>
    /// A row c of a policy, as c_j = a_j + Σ_(τ≥j) b_τ with multipliers a for the base set's power limits and b for its energy
    /// limits. No call moves c·u by more than Σ width_j·|a_j| + halfPeriods·|b_j|.
    /// </summary>
    /// <returns>The differences c_j − c_(j+1), which are sparse in the multipliers.</returns>
    private Linear[] AddPolicyRow(Linear centre, double min, double max)
    {
        var periods = _baseSet.Periods;
        var (a, b) = (Series.Of(periods, _ => AddSigned()), Series.Of(periods, _ => AddSigned()));
        var margin = _model.AddVariable();
        _model.AddEqual(margin, Linear.Sum(Series.Of(periods, j => (_baseSet.Widths[j] * a[j].Size) + (_baseSet.HalfPeriods * b[j].Size))));
        _model.AddRange(-LinearModel.Unbounded, centre + margin, max / _unitMw);
        _model.AddAtMost(min / _unitMw, centre - margin);
        return Series.Of(periods, j => a[j].Value - (j + 1 < periods ? a[j + 1].Value : 0) + b[j].Value);
    }

    /// <summary>(14.a): the centres add up to the translation, and the policies to scale times the identity.</summary>
    private void AddAggregation(int t, Response[] responses)
    {
        _model.AddEqual(Linear.Sum(responses.Select(response => response.Centre)), _coordinates[t]);
        if (responses.Length == 0 && _baseSet.Widths[t] == 0)
        {
            return;
        }

        for (var j = 0; j < _baseSet.Periods; j++)
        {
            var identityDifference = j == t ? 1 : j + 1 == t ? -1 : 0;
            _model.AddEqual(Linear.Sum(responses.Select(response => response.Gain[j])), identityDifference * Scale);
        }
    }

    private (Linear Value, Linear Size) AddSigned()
    {
        var (positive, negative) = (_model.AddVariable(), _model.AddVariable());
        return (positive - negative, positive + negative);
    }

    private sealed record Response(int Period, Variable Centre, Linear[] Gain);
}
