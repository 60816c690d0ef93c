namespace DerMarket.Contracts;

internal static class ReceiptWarnings
{
    /// <summary>The same receipt with these warnings too. Nulls are skipped, and a refusal needs none.</summary>
    public static Receipt Warned(this Receipt receipt, params IEnumerable<string?> warnings) =>
        receipt.Outcome != Outcome.Rejected
        && warnings.Prepend(receipt.Warning).OfType<string>().ToArray() is [_, ..] all
            ? receipt with
            {
                Warning = string.Join(". Also, ", all.Select((one, i) => i + 1 < all.Length ? one.TrimEnd('.') : one)),
            }
            : receipt;
}
