namespace DerMarket.Fleets.Devices;

/// <summary>A DER's limits, each tightened by a scale times its margin.</summary>
internal abstract class Room(Margins margins)
{
    public Margins Margins => margins;

    /// <summary>Up to this scale, some profile meets the tightened limits.</summary>
    public abstract double LargestScale { get; }

    public static Room Of(Headroom headroom, Margins margins) => headroom.IsPlain ? new PlainRoom(headroom, margins) : new AnchoredRoom(headroom, margins);

    /// <summary>
    /// Moves a profile a little, until it meets the tightened limits.
    /// Every profile that leaves a fleet passes here, so no solver tolerance can make it undeliverable.
    /// </summary>
    public abstract void Repair(Span<double> deviationMw, double scale = 0);
}
