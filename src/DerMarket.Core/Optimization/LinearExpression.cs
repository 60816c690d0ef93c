namespace DerMarket.Core.Optimization;

/// <summary>An immutable sum of variables times factors, plus a constant. The default value is zero.</summary>
internal readonly struct LinearExpression
{
    /// <summary>A smaller factor is rounding. HiGHS drops it anyway, and it throws GLOP's scaling off.</summary>
    public const double Negligible = 1e-9;

    private readonly LinearTerm[]? _terms;

    private LinearExpression(LinearTerm[]? terms, double constant)
    {
        _terms = terms;
        Constant = constant;
    }

    internal double Constant { get; }

    internal ReadOnlySpan<LinearTerm> Terms => _terms;

    public static implicit operator LinearExpression(Variable variable) => new([new LinearTerm(variable.Index, 1)], 0);

    public static implicit operator LinearExpression(double constant) => new([], constant);

    public static LinearExpression operator +(LinearExpression left, LinearExpression right) =>
        new(
            right.Terms.IsEmpty ? left._terms
                : left.Terms.IsEmpty ? right._terms
                : [.. left.Terms, .. right.Terms],
            left.Constant + right.Constant
        );

    public static LinearExpression operator -(LinearExpression left, LinearExpression right)
    {
        LinearTerm[] terms = [.. left.Terms, .. right.Terms];
        foreach (ref var term in terms.AsSpan(left.Terms.Length))
        {
            term = term with { Factor = -term.Factor };
        }

        return new LinearExpression(terms, left.Constant - right.Constant);
    }

    public static LinearExpression operator *(double factor, LinearExpression linear)
    {
        var terms = linear.Terms.ToArray();
        foreach (ref var term in terms.AsSpan())
        {
            term = term with { Factor = factor * term.Factor };
        }

        return new LinearExpression(terms, factor * linear.Constant);
    }

    /// <summary>left + factor·right.</summary>
    public static LinearExpression Of(Variable left, double factor, Variable right) =>
        new([new LinearTerm(left.Index, 1), new LinearTerm(right.Index, factor)], 0);

    public static LinearExpression Sum(IEnumerable<LinearExpression> parts)
    {
        var terms = new List<LinearTerm>();
        var constant = 0.0;
        foreach (var part in parts)
        {
            terms.AddRange(part.Terms);
            constant += part.Constant;
        }

        return new LinearExpression([.. terms], constant);
    }

    public static LinearExpression Sum(IEnumerable<Variable> variables) =>
        new([.. variables.Select(v => new LinearTerm(v.Index, 1))], 0);

    /// <summary>Σ factors_i·parts_i, without a copy of each part.</summary>
    public static LinearExpression Dot(double[] factors, LinearExpression[] parts)
    {
        var terms = new LinearTerm[parts.Sum(part => part.Terms.Length)];
        var count = 0;
        var constant = 0.0;
        for (var i = 0; i < parts.Length; i++)
        {
            foreach (var term in parts[i].Terms)
            {
                terms[count] = term with { Factor = factors[i] * term.Factor };
                count++;
            }

            constant += factors[i] * parts[i].Constant;
        }

        return new LinearExpression(terms, constant);
    }

    /// <summary>The terms in column order with each column once and no zeros, as solvers want them.</summary>
    internal LinearTerm[] MergedTerms()
    {
        var terms = Terms.ToArray();
        Array.Sort(Array.ConvertAll(terms, term => term.Column), terms);
        var count = 0;
        foreach (var term in terms)
        {
            if (count > 0 && terms[count - 1].Column == term.Column)
            {
                terms[count - 1] = term with { Factor = terms[count - 1].Factor + term.Factor };
            }
            else
            {
                terms[count] = term;
                count++;
            }
        }

        var kept = 0;
        foreach (var term in terms.AsSpan(0, count))
        {
            if (Math.Abs(term.Factor) > Negligible)
            {
                terms[kept] = term;
                kept++;
            }
        }

        return kept == terms.Length ? terms : terms[..kept];
    }
}
