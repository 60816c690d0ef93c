using System.Runtime.ExceptionServices;

namespace DerMarket.Core;

internal static class ParallelRunner
{
    /// <summary>
    /// Runs independent work on all cores, and fails with the first error itself instead of a wrapper around it.
    /// </summary>
    public static void Run(params IEnumerable<Action> work)
    {
        try
        {
            Parallel.Invoke(new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount }, [.. work]);
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }
}
