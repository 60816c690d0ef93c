namespace DerMarket.Hosting;

/// <summary>The input was sound, but a day or a daemon failed.</summary>
internal sealed class MarketFailureException(string message) : Exception(message);
