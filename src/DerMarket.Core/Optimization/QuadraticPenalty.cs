namespace DerMarket.Core.Optimization;

/// <summary>
/// A piecewise-linear approximation of slope·δ + curvature/2·δ², where δ is a variable's distance from a centre. The
/// pieces widen away from the centre, so the error vanishes as δ does.
/// </summary>
internal sealed class QuadraticPenalty
{
    private const int PiecesPerSide = 20;
    private const double Growth = 1.8;

    private readonly LinearModel _model;
    private readonly Variable[] _pieces;
    private readonly double[] _slopes;
    private double _lastSlope;

    public QuadraticPenalty(LinearModel model, Variable variable)
    {
        _model = model;
        _pieces = Series.Of((2 * PiecesPerSide) + 1, _ => model.AddVariable(0, 0));
        _slopes = new double[_pieces.Length];
        Link = model.AddEqual(variable, LinearExpression.Sum(_pieces));
    }

    /// <summary>The constraint variable − pieces = centre. A column that joins it moves the centre.</summary>
    public Constraint Link { get; }

    /// <summary>
    /// Places the parabola. The variable cannot move further from the centre than <paramref name="reach"/>.
    /// </summary>
    public void Set(double centre, double slope, double curvature, double reach)
    {
        // The piece that was basic becomes the central one. If its slope is unchanged, as it is in ADMM's dual update,
        // the last basis stays dual feasible.
        var basic = Enumerable.Range(0, _pieces.Length).MinBy(i => Math.Abs(_slopes[i] - _lastSlope));
        (_pieces[0], _pieces[basic]) = (_pieces[basic], _pieces[0]);

        var inner = reach / Math.Pow(Growth, PiecesPerSide);
        SetPiece(0, -inner, inner, slope);
        for (var i = 1; i <= PiecesPerSide; i++, inner *= Growth)
        {
            var width = inner * (Growth - 1);
            var rise = curvature * (inner + (width / 2));
            SetPiece((2 * i) - 1, 0, width, slope + rise);
            SetPiece(2 * i, -width, 0, slope - rise);
        }

        _model.SetBounds(Link, centre, centre);
    }

    /// <summary>Holds the variable at a value, at no cost.</summary>
    public void Fix(double value)
    {
        Array.ForEach(_pieces, piece => _model.SetBounds(piece, 0, 0));
        _model.SetBounds(Link, value, value);
    }

    /// <summary>Lets the variable take any value, at no cost.</summary>
    public void Release()
    {
        Fix(0);
        _model.SetBounds(Link, -LinearModel.Unbounded, LinearModel.Unbounded);
    }

    /// <summary>
    /// The penalty's slope at a solution, which balances the rest of the model's slope in that variable.
    /// </summary>
    public double ReadSlope(LpSolution solution)
    {
        _lastSlope = -solution.Dual(Link);
        return _lastSlope;
    }

    /// <summary>The part of a solution's objective that is this penalty.</summary>
    public double ReadCost(LpSolution solution) => solution[_pieces].Dot(_slopes);

    private void SetPiece(int index, double lower, double upper, double slope)
    {
        _model.SetBounds(_pieces[index], lower, upper);
        _slopes[index] = slope;
        _model.SetCost(_pieces[index], slope);
    }
}
