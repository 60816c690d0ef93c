namespace DerMarket.Core.Optimization;

/// <summary>A column of a <see cref="LinearModel"/>.</summary>
internal readonly record struct Variable(int Index)
{
    public static Linear operator +(Variable left, Linear right) => (Linear)left + right;

    public static Linear operator -(Variable left, Linear right) => (Linear)left - right;

    public static Linear operator +(Variable left, Variable right) => (Linear)left + (Linear)right;

    public static Linear operator -(Variable left, Variable right) => (Linear)left - (Linear)right;

    public static Linear operator *(double factor, Variable variable) => factor * (Linear)variable;
}

/// <summary>A row of a <see cref="LinearModel"/>.</summary>
internal readonly record struct Constraint(int Index);

internal readonly record struct Term(int Column, double Factor);
