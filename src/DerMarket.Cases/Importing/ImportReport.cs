namespace DerMarket.Cases.Importing;

/// <param name="Understood">Zone, unit, step, and least and greatest value, so that a person sees a misreading.</param>
internal sealed record ImportReport(string Done, string[] Understood, string[] Notes);
