using DerMarket.Core;

namespace DerMarket.Fleets.Devices;

/// <summary>By how much each limit of a <see cref="DerFlexibility"/> tightens per unit of scale.</summary>
/// <param name="Real">
/// The factors for the lower bound on the real level. Without losses they equal <paramref name="Stored"/>.
/// </param>
internal sealed record TighteningFactors(double[] PowerMw, double[] Stored, double[] Real)
{
    public const int LimitsPerPeriod = 6;

    /// <summary>Every limit shrinks towards the reference in proportion, to (1 − scale) times itself.</summary>
    public static TighteningFactors Proportional { get; } = new([], [], []);

    /// <summary>All limits tighten alike, as far as the DER can move by then.</summary>
    public static TighteningFactors Uniform(DerFlexibility flexibility)
    {
        var power = Series.Of(flexibility.Length, flexibility.Availability);
        var stored = Array.ConvertAll(power.Cumulative(), sum => Math.Min(1, sum));
        return new TighteningFactors(power, stored, stored);
    }

    public TighteningFactors Times(double factor) =>
        new(PowerMw.Times(factor), Stored.Times(factor), Real.Times(factor));

    /// <summary>The factor for the ramp limit into a period. A call may swing from one extreme to the other.</summary>
    public double Step(DerFlexibility flexibility, int i) =>
        flexibility.HasRamp && i > 0 ? PowerMw[i - 1] + PowerMw[i] : 0;

    public double[] PerLimit(DerFlexibility flexibility) =>
        [
            .. Enumerable
                .Range(0, PowerMw.Length)
                .SelectMany(i =>
                    (double[])[PowerMw[i], PowerMw[i], Real[i], Stored[i], Step(flexibility, i), Step(flexibility, i)]
                ),
        ];
}
