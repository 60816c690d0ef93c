namespace DerMarket.Core.Days;

/// <summary>The periods of a delivery day.</summary>
public sealed record Horizon(int Periods, int PeriodMinutes)
{
    public double PeriodHours => PeriodMinutes / 60.0;
}
