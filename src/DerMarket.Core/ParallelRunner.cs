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

    /// <summary>The value at each index from 0, made on all cores.</summary>
    public static T[] Of<T>(int count, Func<int, T> valueAt)
    {
        var values = new T[count];
        For(count, i =>
        {
            values[i] = valueAt(i);
        });
        return values;
    }

    /// <summary>Runs the work for each index from 0, in a few contiguous ranges per core.</summary>
    public static void For(int count, Action<int> work)
    {
        var ranges = Math.Min(count, 4 * Environment.ProcessorCount);
        Run(Enumerable.Range(0, ranges).Select(range => (Action)(() => RunRange(range))));

        void RunRange(int range)
        {
            for (var i = range * count / ranges; i < (range + 1) * count / ranges; i++)
            {
                work(i);
            }
        }
    }
}
