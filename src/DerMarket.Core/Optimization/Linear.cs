namespace DerMarket.Core.Optimization;

/// <summary>An immutable sum of variables times factors, plus a constant. The default value is zero.</summary>
internal readonly struct Linear
{
    /// <summary>A smaller factor is rounding. HiGHS drops it anyway, and it throws GLOP's scaling off.</summary>
    public const double Negligible = 1e-9;

    private readonly Term[]? _terms;

    private Linear(Term[] terms, double constant)
    {
        _terms = terms;
        Constant = constant;
    }

    internal double Constant { get; }

    internal ReadOnlySpan<Term> Terms => _terms;

    public static implicit operator Linear(Variable variable) => new([new Term(variable.Index, 1)], 0);

    public static implicit operator Linear(double constant) => new([], constant);

    public static Linear operator +(Linear left, Linear right) => new([.. left.Terms, .. right.Terms], left.Constant + right.Constant);

    public static Linear operator -(Linear left, Linear right) => left + (-1 * right);

    public static Linear operator *(double factor, Linear linear)
    {
        var terms = linear.Terms.ToArray();
        foreach (ref var term in terms.AsSpan())
        {
            term = term with { Factor = factor * term.Factor };
        }

        return new Linear(terms, factor * linear.Constant);
    }

    public static Linear Sum(IEnumerable<Linear> parts)
    {
        var terms = new List<Term>();
        var constant = 0.0;
        foreach (var part in parts)
        {
            terms.AddRange(part.Terms);
            constant += part.Constant;
        }

        return new Linear([.. terms], constant);
    }

    public static Linear Sum(IEnumerable<Variable> variables) => new([.. variables.Select(v => new Term(v.Index, 1))], 0);

    /// <summary>The terms in column order with each column once and no zeros, as solvers want them.</summary>
    internal Term[] MergedTerms()
    {
        var terms = Terms.ToArray();
        terms.AsSpan().Sort((a, b) => a.Column - b.Column);
        var count = 0;
        foreach (var term in terms)
        {
            if (count > 0 && terms[count - 1].Column == term.Column)
            {
                terms[count - 1] = term with { Factor = terms[count - 1].Factor + term.Factor };
            }
            else
            {
                terms[count++] = term;
            }
        }

        return Array.FindAll(terms[..count], term => Math.Abs(term.Factor) > Negligible);
    }
}
