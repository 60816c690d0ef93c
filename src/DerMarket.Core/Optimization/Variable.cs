namespace DerMarket.Core.Optimization;

/// <summary>A column of a <see cref="LinearModel"/>.</summary>
internal readonly record struct Variable(int Index)
{
    public static LinearExpression operator +(Variable left, LinearExpression right) => (LinearExpression)left + right;

    public static LinearExpression operator -(Variable left, LinearExpression right) => (LinearExpression)left - right;

    public static LinearExpression operator +(Variable left, Variable right) => LinearExpression.Of(left, +1, right);

    public static LinearExpression operator -(Variable left, Variable right) => LinearExpression.Of(left, -1, right);

    public static LinearExpression operator *(double factor, Variable variable) => factor * (LinearExpression)variable;
}

/// <summary>A row of a <see cref="LinearModel"/>.</summary>
internal readonly record struct Constraint(int Index);

internal readonly record struct LinearTerm(int Column, double Factor);
