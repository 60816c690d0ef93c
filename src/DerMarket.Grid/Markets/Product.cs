namespace DerMarket.Grid.Markets;

/// <summary>A kind of reserve that the operator buys.</summary>
internal enum Product
{
    /// <summary>More generation, or less consumption.</summary>
    Up,

    /// <summary>Less generation, or more consumption.</summary>
    Down,

    /// <summary>More of up, which is kept for the loss of a unit or used in place of shedding.</summary>
    Contingency,
}

/// <summary>A price or an amount for each of the two directions of reserve.</summary>
internal sealed record UpDown(double Up, double Down)
{
    public double this[Product product] => product == Product.Down ? Down : Up;

    public static UpDown Both(double value) => new(value, value);

    public static UpDown Of(Func<Product, double> value) => new(value(Product.Up), value(Product.Down));

    public double Dot(UpDown other) => (Up * other.Up) + (Down * other.Down);
}
