namespace DerMarket.Cases.Text;

internal static class IOFailures
{
    /// <summary>
    /// EIO, ENOMEM, ENFILE, EMFILE, ENOSPC, EROFS, ETIMEDOUT, ESTALE and EDQUOT, as Linux numbers them.
    /// </summary>
    private static readonly int[] Passing = [5, 12, 23, 24, 28, 30, 110, 116, 122];

    /// <summary>Whether the machine is at fault and not the input, so that a restart may help.</summary>
    public static bool MayPass(this IOException error) => Passing.Contains(error.HResult);
}
