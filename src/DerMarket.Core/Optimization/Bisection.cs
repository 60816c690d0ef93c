namespace DerMarket.Core.Optimization;

internal static class Bisection
{
    /// <summary>How far a condition holds on the way from a safe value to a wanted one.</summary>
    /// <param name="steps">How often the way is halved, if the condition fails at its end.</param>
    public static double Furthest(double safe, double wanted, int steps, Func<double, bool> holds)
    {
        if (holds(wanted))
        {
            return wanted;
        }

        for (var step = 0; step < steps; step++)
        {
            var middle = (safe + wanted) / 2;
            (safe, wanted) = holds(middle) ? (middle, wanted) : (safe, middle);
        }

        return safe;
    }
}
