namespace DerMarket.Operator.Pages;

/// <summary>The option by which submissions reach this daemon.</summary>
internal sealed record SubmitCommandHint(string Option);
