namespace DerMarket.Cases.Text;

/// <summary>Collects problems, so that a user learns of all of them at once.</summary>
internal sealed class InputProblemList
{
    private const int Most = 100;

    private readonly List<InputProblem> _problems = [];

    public void Add(InputProblem problem)
    {
        _problems.Add(problem);
        if (_problems.Count == Most)
        {
            throw new BadInputException([
                .. _problems,
                problem with
                {
                    Line = null,
                    Cause = $"stopped after {Most} problems",
                },
            ]);
        }
    }

    /// <summary>
    /// Runs one independent piece of reading. If it finds problems, they are kept and the default is returned.
    /// </summary>
    public T? Try<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (BadInputException bad) when (_problems.Count < Most && bad.Problems.Count <= Most)
        {
            foreach (var problem in bad.Problems)
            {
                Add(problem);
            }

            return default;
        }
    }

    public void Try(Action check) =>
        Try(() =>
        {
            check();
            return true;
        });

    public bool Concerns(string file) => _problems.Exists(problem => problem.File == file);

    /// <summary>Reads every item, and throws after the last if any had a problem.</summary>
    public static T[] ReadAll<TItem, T>(IEnumerable<TItem> items, Func<TItem, T> read)
    {
        var problems = new InputProblemList();
        var values = items.Select(item => problems.Try(() => read(item))).ToArray();
        problems.ThrowIfAny();
        return values!;
    }

    public void ThrowIfAny()
    {
        if (_problems.Count > 0)
        {
            throw new BadInputException([.. _problems]);
        }
    }
}
