namespace DerMarket.Core.Days;

/// <summary>The periods of a delivery day.</summary>
internal sealed record Horizon(int Periods, int PeriodMinutes)
{
    public double PeriodHours => PeriodMinutes / 60.0;
}
