namespace DerMarket.Reports;

/// <summary>Writes money in a market's currency. Every view injects one.</summary>
/// <param name="Code">The currency's code, or null if the market names none.</param>
internal sealed record Currency(string? Code)
{
    public string Format(double? amount) =>
        amount is null ? DisplayFormat.Money(amount) : Label(DisplayFormat.Money(amount));

    public string Format(decimal amount) => Label(DisplayFormat.Money(amount));

    /// <summary>The unit of a chart's axis.</summary>
    public string Unit(string per = "") => Code is null && per == "" ? "Cost" : $"{Code} {per}".Trim();

    private string Label(string amount) => Code is null ? amount : $"{amount}\u00a0{Code}";
}
