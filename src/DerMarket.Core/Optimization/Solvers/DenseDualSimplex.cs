namespace DerMarket.Core.Optimization.Solvers;

/// <summary>
/// The dual simplex method with the bound-flipping ratio test, on a dense tableau:
/// <code>
/// minimize cost·x   subject to   0 ≤ x ≤ upper,   rowLower ≤ A·x ≤ rowUpper
/// where upper is finite for a negative cost
/// </code>
/// It is for the many thousand programs of a few rows that operating days takes. Calling a general solver would cost
/// more than solving them, and its warm starts would let one day's ties depend on another day.
/// </summary>
internal sealed class DenseDualSimplex
{
    private const double MinPivot = 1e-9;

    /// <summary>Raises each cost by up to this share, which breaks ties and so prevents cycling.</summary>
    private const double Perturbation = 1e-10;

    private const int UsualRows = 32;

    private readonly double _tolerance;
    private readonly int _columns;

    // Variables are the columns and then each row's activity. The tableau has a place for each nonbasic one.
    private readonly List<double> _lower;
    private readonly List<double> _upper;
    private readonly List<double> _values;
    private readonly int[] _nonbasic;
    private readonly double[] _reducedCosts;

    /// <summary>By place: the whole way from a nonbasic variable's bound to its other one.</summary>
    private readonly double[] _spans;
    private readonly List<int> _basic = [];

    /// <summary>Row i holds the derivatives of its basic variable by the nonbasic ones.</summary>
    private readonly List<double[]> _tableau = [];

    /// <summary>The ratio test's candidates, by place and ratio.</summary>
    private readonly PriorityQueue<int, double> _helpful;

    /// <param name="tolerance">By how much a solution may break a bound.</param>
    public DenseDualSimplex(double[] costs, double[] upper, double tolerance)
    {
        _tolerance = tolerance;
        _columns = costs.Length;
        _lower = WithRoomForRows(new double[_columns]);
        _upper = WithRoomForRows(upper);
        _helpful = new PriorityQueue<int, double>(_columns);
        _nonbasic = Series.Of(_columns, j => j);
        _reducedCosts = Series.Of(_columns, j =>
            costs[j] + (Perturbation * (1 + Math.Abs(costs[j])) * (j + 1) / _columns)
        );
        _values = WithRoomForRows(Series.Of(_columns, j => _reducedCosts[j] < 0 ? upper[j] : 0));
        _spans = Series.Of(_columns, Span);
    }

    public double this[int column] => Math.Clamp(_values[column], 0, _upper[column]);

    /// <summary>The basis stays dual feasible, so the next solve goes on from it.</summary>
    public void AddRow(double lower, double[] factors, double upper)
    {
        var row = Array.ConvertAll(_nonbasic, variable => variable < _columns ? factors[variable] : 0);
        for (var i = 0; i < _basic.Count; i++)
        {
            row.AddMultiple(_basic[i] < _columns ? factors[_basic[i]] : 0, _tableau[i]);
        }

        var activity = 0.0;
        for (var j = 0; j < _columns; j++)
        {
            activity += factors[j] * _values[j];
        }

        _tableau.Add(row);
        _basic.Add(_values.Count);
        _values.Add(activity);
        _lower.Add(lower);
        _upper.Add(upper);
    }

    /// <summary>The change of the objective per unit by which a row's bounds rise.</summary>
    public double Dual(int row) =>
        Array.IndexOf(_nonbasic, _columns + row) is >= 0 and var place ? _reducedCosts[place] : 0;

    /// <returns>False if the program is infeasible.</returns>
    /// <exception cref="NumericalFailureException">The optimum was not found.</exception>
    public bool TrySolve()
    {
        for (var iteration = 0; iteration < 1000 + (100 * _basic.Count); iteration++)
        {
            var row = Enumerable.Range(0, _basic.Count).MaxBy(i => Math.Abs(Violation(i)));
            if (Math.Abs(Violation(row)) <= _tolerance)
            {
                return true;
            }

            if (RatioTest(row) is not { } entering)
            {
                return false;
            }

            Move(entering, -Violation(row) / _tableau[row][entering]);
            Pivot(row, entering);
        }

        throw new NumericalFailureException("The dual simplex method did not converge.");
    }

    private static List<double> WithRoomForRows(double[] ofColumns)
    {
        var list = new List<double>(ofColumns.Length + UsualRows);
        list.AddRange(ofColumns);
        return list;
    }

    /// <summary>
    /// By how much a row's basic variable breaks its bounds: positive above the upper, and negative below the lower.
    /// </summary>
    private double Violation(int row)
    {
        var variable = _basic[row];
        return _values[variable] - Math.Clamp(_values[variable], _lower[variable], _upper[variable]);
    }

    private double Span(int place)
    {
        var variable = _nonbasic[place];
        return (_values[variable] == _lower[variable] ? _upper[variable] : _lower[variable]) - _values[variable];
    }

    /// <summary>Flips the cheapest helpful variables to their other bounds, until one can mend the rest.</summary>
    private int? RatioTest(int row)
    {
        var factors = _tableau[row];
        var violation = Violation(row);
        _helpful.Clear();
        for (var place = 0; place < _columns; place++)
        {
            if (factors[place] * _spans[place] * violation < 0 && Math.Abs(factors[place]) > MinPivot)
            {
                _helpful.Enqueue(place, Math.Abs(_reducedCosts[place] / factors[place]));
            }
        }

        while (_helpful.TryDequeue(out var place, out _))
        {
            var span = _spans[place];
            if (Math.Abs(factors[place] * span) >= Math.Abs(Violation(row)) - (_tolerance / 2))
            {
                return place;
            }

            Move(place, span);
            SnapToBound(place);
        }

        return null;
    }

    private void Move(int place, double step)
    {
        _values[_nonbasic[place]] += step;
        for (var i = 0; i < _basic.Count; i++)
        {
            _values[_basic[i]] += _tableau[i][place] * step;
        }
    }

    private void SnapToBound(int place)
    {
        var variable = _nonbasic[place];
        var isLower = _values[variable] - _lower[variable] <= _upper[variable] - _values[variable];
        _values[variable] = isLower ? _lower[variable] : _upper[variable];
        _spans[place] = Span(place);
    }

    /// <summary>A Jordan exchange of a basic variable for a nonbasic one.</summary>
    private void Pivot(int row, int place)
    {
        var pivotRow = _tableau[row];
        var pivot = pivotRow[place];
        pivotRow[place] = -1;
        for (var k = 0; k < _columns; k++)
        {
            pivotRow[k] /= -pivot;
        }

        foreach (var other in _tableau.Append(_reducedCosts).Where(other => other != pivotRow))
        {
            var factor = other[place];
            other[place] = 0;
            other.AddMultiple(factor, pivotRow);
        }

        (_basic[row], _nonbasic[place]) = (_nonbasic[place], _basic[row]);
        SnapToBound(place);
    }
}
