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
internal sealed class AffinePolicyModel : IDisposable
{
    private readonly LinearModel _model = new(
        new LpSolverOptions { Algorithm = LpAlgorithm.InteriorPoint, FeasibilityTolerance = 1e-8 }
    );
    private readonly BaseSet _baseSet;
    private readonly double _unitMw;
    private readonly Variable[] _coordinates;
    private readonly QuadraticPenalty[] _penalties;

    public AffinePolicyModel(DerFlexibility[] flexibilities, BaseSet baseSet)
    {
        _baseSet = baseSet;
        RangeMw = flexibilities.Sum(flexibility => flexibility.RangeMw);
        _unitMw = RangeMw / flexibilities.Length;
        Coordinates = new double[baseSet.Periods + 1];
        _coordinates =
        [
            .. Series.Of(baseSet.Periods, _ => _model.AddFreeVariable()),
            _model.AddVariable(0, baseSet.Widths.Max() > 0 ? LinearModel.Unbounded : 0),
        ];
        _penalties = Array.ConvertAll(_coordinates, coordinate => new QuadraticPenalty(_model, coordinate));

        var responses = flexibilities.SelectMany(AddDer).ToLookup(response => response.Period);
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
            _penalties[j]
                .Set(
                    Coordinates[j] / _unitMw,
                    weight * (Coordinates[j] - target[j]) / _unitMw,
                    weight,
                    RangeMw / _unitMw
                );
        }

        Solve(cancellation);
    }

    public void Dispose() => _model.Dispose();

    private void Solve(CancellationToken cancellation)
    {
        Coordinates = _model.Solve(cancellation)[_coordinates].Times(_unitMw);
        Coordinates[^1] = Math.Max(0, Coordinates[^1]);
    }

    /// <summary>
    /// (14.b): the centre keeps its distance from each limit, for the power and for all that it leads to.
    /// </summary>
    private IEnumerable<PolicyRow> AddDer(DerFlexibility flexibility)
    {
        var (power, stored, real) = flexibility.AddTo(_model, _unitMw);
        var gain = new LinearExpression[_baseSet.Periods];
        var level = new LinearExpression[_baseSet.Periods];
        var realLevel = new LinearExpression[_baseSet.Periods];
        for (var i = 0; i < flexibility.Length; i++)
        {
            var earlierGain = gain;
            var earlierLevel = level;
            var earlierReal = realLevel;
            gain = AddPolicyRow(power[i], flexibility.MinMw[i], flexibility.MaxMw[i]);
            level = AddTiedRow(stored[i], flexibility.MinStored[i], flexibility.MaxStored[i], j =>
                (flexibility.RetentionAt(i) * earlierLevel[j]) + (flexibility.Slope(i) * gain[j])
            );
            if (flexibility.HasRamp && i > 0)
            {
                AddTiedRow(power[i] - power[i - 1], flexibility.MinStep(i), flexibility.MaxStep(i), j =>
                    gain[j] - earlierGain[j]
                );
            }

            if (flexibility.HasLoss)
            {
                // What the real level does not gain of the power has a policy of its own.
                var lostMw = power[i] - flexibility.InflowOf(real, i);
                var lost = AddPolicyRow(lostMw, -flexibility.ChargeOffset(i), LinearModel.Unbounded);
                AddTiedRow(
                    lostMw + (flexibility.Loss * power[i]),
                    -flexibility.DischargeOffset(i),
                    LinearModel.Unbounded,
                    j => lost[j] + (flexibility.Loss * gain[j])
                );
                realLevel = AddTiedRow(real[i], flexibility.MinStored[i], LinearModel.Unbounded, j =>
                    (flexibility.RetentionAt(i) * earlierReal[j]) + gain[j] - lost[j]
                );
            }

            yield return new PolicyRow(flexibility.First + i, power[i], gain);
        }
    }

    /// <summary>A row of the policy that follows from others.</summary>
    private LinearExpression[] AddTiedRow(
        LinearExpression centre,
        double min,
        double max,
        Func<int, LinearExpression> difference
    )
    {
        var row = AddPolicyRow(centre, min, max);
        for (var j = 0; j < row.Length; j++)
        {
            _model.AddEqual(row[j], difference(j));
        }

        return row;
    }

    /// <summary>
    /// A row c of a policy, as c_j = a_j + Σ_(τ≥j) b_τ with multipliers a for the base set's power limits and b for its
    /// energy limits. No call moves c·u by more than Σ width_j·|a_j| + halfPeriods·|b_j|.
    /// </summary>
    /// <returns>The differences c_j − c_(j+1), which are sparse in the multipliers.</returns>
    private LinearExpression[] AddPolicyRow(LinearExpression centre, double min, double max)
    {
        var periods = _baseSet.Periods;
        var a = Series.Of(periods, _ => AddSigned());
        var b = Series.Of(periods, _ => AddSigned());
        var worstCaseMove = _model.AddVariable();
        _model.AddEqual(
            worstCaseMove,
            LinearExpression.Sum(
                Series.Of(periods, j => (_baseSet.Widths[j] * a[j].Size) + (_baseSet.HalfPeriods * b[j].Size))
            )
        );
        _model.AddRange(-LinearModel.Unbounded, centre + worstCaseMove, max / _unitMw);
        _model.AddAtMost(min / _unitMw, centre - worstCaseMove);
        return Series.Of(periods, j => a[j].Value - (j + 1 < periods ? a[j + 1].Value : 0) + b[j].Value);
    }

    /// <summary>(14.a): the centres add up to the translation, and the policies to scale times the identity.</summary>
    private void AddAggregation(int t, PolicyRow[] responses)
    {
        _model.AddEqual(LinearExpression.Sum(responses.Select(response => response.Centre)), _coordinates[t]);
        if (responses.Length == 0 && _baseSet.Widths[t] == 0)
        {
            return;
        }

        for (var j = 0; j < _baseSet.Periods; j++)
        {
            var identityDifference =
                j == t ? 1
                : j + 1 == t ? -1
                : 0;
            _model.AddEqual(
                LinearExpression.Sum(responses.Select(response => response.Gain[j])),
                identityDifference * Scale
            );
        }
    }

    private (LinearExpression Value, LinearExpression Size) AddSigned()
    {
        var positive = _model.AddVariable();
        var negative = _model.AddVariable();
        return (positive - negative, positive + negative);
    }

    private sealed record PolicyRow(int Period, Variable Centre, LinearExpression[] Gain);
}
