namespace DerMarket.Fleets.Operation;

/// <summary>What a DER draws under a period's last call, and its mean over the period.</summary>
internal sealed record PeriodSetpoint(string DerId, double PowerMw, double MeanMw);
