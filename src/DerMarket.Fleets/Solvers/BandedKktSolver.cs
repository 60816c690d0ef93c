using System.Numerics;
using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Solvers;

/// <summary>
/// The KKT system of DERs with losses or ramp limits. The unknowns x are their levels, and every bounded quantity is a
/// stencil S over the levels of the last few periods. So the normal equations are banded:
/// <code>
/// (Σ Sᵀ·H·S)·x = Σ Sᵀ·b
/// </code>
/// They are factored as Rᵀ·D·R by Gentleman's Givens rotations without square roots, which never subtract one Hessian
/// entry from another.
/// </summary>
internal sealed class BandedKktSolver : IKktSolver
{
    private readonly DerBatchLayout _layout;

    /// <summary>Unknowns per period: the tangent's level and, with losses, the real one.</summary>
    private readonly int _stride;

    /// <summary>
    /// Unknowns per stencil. An element's stencil starts at the unknown element · stride, so the first few are dummies.
    /// </summary>
    private readonly int _width;
    private readonly double[][] _stencils;
    private readonly double[] _diagonal;
    private readonly double[] _band;
    private readonly double[] _unknowns;
    private readonly Vector<double>[] _responses;

    public BandedKktSolver(DerBatchLayout layout, BoundedQuantityFactory quantities)
    {
        var kind = layout.Ders[0];
        _layout = layout;
        _stride = kind.HasLoss ? 2 : 1;
        _width = _stride * (kind.HasRamp ? 3 : 2);
        List<(BoundedQuantity Side, Func<DerFlexibility, int, double[]> Stencil)> all =
        [
            (quantities.Power(), (h, i) => Power(h, i, back: 0)),
            (quantities.Stored(), (_, _) => Level(kind.IsConvexRelaxation ? 1 : 0, back: 0)),
        ];
        if (kind.HasRamp)
        {
            all.Add(
                (quantities.Step(), (h, i) =>
                    i == 0 ? new double[_width] : Power(h, i, back: 0).Minus(Power(h, i - 1, back: 1))
                )
            );
        }

        if (kind.HasLoss)
        {
            var chords = layout.Ders.ToDictionary(h => h, h => kind.IsConvexRelaxation ? h.ChordSlope() : 0);
            all.Add(
                kind.IsConvexRelaxation
                    ? (quantities.AtMost((h, i) => -h.ChordOffset(i, chords[h])), (h, i) =>
                        Power(h, i, back: 0).Times(chords[h]).Minus(Gain(h, i, 1, back: 0))
                    )
                    : (quantities.Real(), (_, _) => Level(1, back: 0))
            );
            all.Add(
                (quantities.AtMost((h, i) => h.ChargeOffset(i)), (h, i) =>
                    Gain(h, i, 1, back: 0).Minus(Power(h, i, back: 0))
                )
            );
            all.Add(
                (quantities.AtMost((h, i) => h.DischargeOffset(i)), (h, i) =>
                    Gain(h, i, 1, back: 0).Minus(Power(h, i, back: 0).Times(1 + h.Loss))
                )
            );
        }

        Quantities = [.. all.Select(entry => entry.Side)];
        _stencils =
        [
            .. all.Select(entry =>
                layout
                    .Ders.SelectMany(h => Enumerable.Range(0, h.Length).SelectMany(i => entry.Stencil(h, i)))
                    .ToArray()
            ),
        ];
        var count = Unknowns(layout.Count);
        var longest = layout.Ders.Max(h => h.Length);
        _diagonal = new double[count];
        _band = new double[count * _width];
        _unknowns = new double[count + _width];
        _responses = new Vector<double>[(Unknowns(longest) + _width) * LanesFor(longest)];
    }

    public BoundedQuantity[] Quantities { get; }

    public void Factor()
    {
        Array.Clear(_diagonal);
        Array.Clear(_band);
        Span<double> row = stackalloc double[_width];
        for (var e = 0; e < _layout.Count; e++)
        {
            for (var s = 0; s < Quantities.Length; s++)
            {
                _stencils[s].AsSpan(e * _width, _width).CopyTo(row);
                RotateIn(row, Quantities[s].Hessian[e], e * _stride);
            }
        }

        foreach (ref var pivot in _diagonal.AsSpan())
        {
            pivot = pivot > 0 ? 1 / pivot : 0;
        }
    }

    public void Solve()
    {
        var x = _unknowns;
        var band = _band;
        var width = _width;
        var stride = _stride;
        var count = _layout.Count;
        Array.Clear(x);
        for (var s = 0; s < Quantities.Length; s++)
        {
            var stencil = _stencils[s];
            var rightHandSide = Quantities[s].Steps;
            for (var e = 0; e < count; e++)
            {
                for (var m = 0; m < width; m++)
                {
                    x[(e * stride) + m] += stencil[(e * width) + m] * rightHandSide[e];
                }
            }
        }

        for (var j = 0; j < _diagonal.Length; j++)
        {
            for (var m = 1; m < width; m++)
            {
                x[j + m] -= band[(j * width) + m] * x[j];
            }
        }

        for (var j = _diagonal.Length - 1; j >= 0; j--)
        {
            var sum = x[j] * _diagonal[j];
            for (var m = width - 1; m > 0; m--)
            {
                sum -= band[(j * width) + m] * x[j + m];
            }

            x[j] = sum;
        }

        for (var s = 0; s < Quantities.Length; s++)
        {
            var (stencil, steps) = (_stencils[s], Quantities[s].Steps);
            for (var e = 0; e < count; e++)
            {
                var sum = 0.0;
                for (var m = 0; m < width; m++)
                {
                    sum += stencil[(e * width) + m] * x[(e * stride) + m];
                }

                steps[e] = sum;
            }
        }
    }

    public void AddSchurComplement(double[][] triangle)
    {
        foreach (var (flexibility, start) in _layout.Ders.Zip(_layout.Starts))
        {
            var lanes = LanesFor(flexibility.Length);
            var responses = SolveUnitVectors(start, flexibility.Length, lanes);
            for (var i = 0; i < flexibility.Length; i++)
            {
                var row = triangle[flexibility.First + i].AsSpan(flexibility.First, i + 1);
                for (var m = 0; m < _width; m++)
                {
                    var factor = _stencils[0][((start + i) * _width) + m];
                    var response = responses[(((i * _stride) + m) * lanes * Vector<double>.Count)..];
                    for (var j = 0; j <= i && factor != 0; j++)
                    {
                        row[j] += factor * response[j];
                    }
                }
            }
        }
    }

    private static int LanesFor(int periods) => ((periods - 1) / Vector<double>.Count) + 1;

    private int Unknowns(int elements) => ((elements - 1) * _stride) + _width;

    /// <summary>The stencil of a level, some periods back: 0 is the tangent's and 1 the real one.</summary>
    private double[] Level(int level, int back) =>
        Series.Of(_width, m => m == _width - ((back + 1) * _stride) + level ? 1.0 : 0);

    private double[] Gain(DerFlexibility flexibility, int i, int level, int back) =>
        Level(level, back).Minus(Level(level, back + 1).Times(i == 0 ? 0 : flexibility.RetentionAt(i)));

    private double[] Power(DerFlexibility flexibility, int i, int back) =>
        Gain(flexibility, i, 0, back).Times(1 / flexibility.Slope(i));

    /// <summary>Rows come in order, so the factor has nothing yet beyond a row's stencil.</summary>
    private void RotateIn(Span<double> row, double weight, int first)
    {
        for (var a = 0; a < row.Length && weight > 0; a++)
        {
            var (lead, j) = (row[a], first + a);
            var pivot = _diagonal[j] + (weight * lead * lead);
            if (lead == 0 || pivot < 1e-200)
            {
                continue;
            }

            var reciprocal = 1 / pivot;
            var kept = _diagonal[j] * reciprocal;
            var added = weight * lead * reciprocal;
            _diagonal[j] = pivot;
            weight = weight * kept;
            var band = _band.AsSpan((j * _width) - a, row.Length);
            for (var b = a + 1; b < row.Length; b++)
            {
                (row[b], band[b]) = (row[b] - (lead * band[b]), (kept * band[b]) + (added * row[b]));
            }
        }
    }

    /// <summary>
    /// Solves one DER's system for a unit right-hand side on its power in each period. Rows are unknowns and columns
    /// are periods, as far as a lower triangle needs them.
    /// </summary>
    private Span<double> SolveUnitVectors(int start, int length, int lanes)
    {
        var (count, offset) = (Unknowns(length), start * _stride);
        var x = _responses.AsSpan(0, (count + _width) * lanes);
        x.Clear();
        var cells = System.Runtime.InteropServices.MemoryMarshal.Cast<Vector<double>, double>(x);
        for (var i = 0; i < length; i++)
        {
            for (var m = 0; m < _width; m++)
            {
                cells[(((i * _stride) + m) * lanes * Vector<double>.Count) + i] = _stencils[0][
                    ((start + i) * _width) + m
                ];
            }
        }

        for (var j = 0; j < count; j++)
        {
            var band = _band.AsSpan((offset + j) * _width, _width);
            for (var lane = 0; lane < Math.Min(lanes, LanesFor((j / _stride) + 1)); lane++)
            {
                var own = x[(j * lanes) + lane];
                for (var m = 1; m < band.Length; m++)
                {
                    x[((j + m) * lanes) + lane] -= band[m] * own;
                }
            }
        }

        for (var j = count - 1; j >= 0; j--)
        {
            var band = _band.AsSpan((offset + j) * _width, _width);
            for (var lane = 0; lane < Math.Min(lanes, LanesFor((j / _stride) + 1)); lane++)
            {
                var sum = x[(j * lanes) + lane] * _diagonal[offset + j];
                for (var m = 1; m < band.Length; m++)
                {
                    sum -= band[m] * x[((j + m) * lanes) + lane];
                }

                x[(j * lanes) + lane] = sum;
            }
        }

        return cells;
    }
}
