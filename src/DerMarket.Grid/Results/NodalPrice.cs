namespace DerMarket.Grid.Results;

/// <param name="PricePerMwh">
/// The cost of one more MWh of load at the bus, in the forecast and every scenario alike.
/// </param>
internal sealed record NodalPrice(int Bus, double[] PricePerMwh);
