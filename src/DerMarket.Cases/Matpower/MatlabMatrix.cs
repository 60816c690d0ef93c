using DerMarket.Core;

namespace DerMarket.Cases.Matpower;

/// <summary>An operation that MATLAB would refuse too, or that is not read here. The caller knows its line.</summary>
internal sealed class MatlabException(string message) : Exception(message);

internal sealed class UnclosedBracketException(string bracket) : Exception($"is never closed with {bracket}");

/// <summary>
/// A MATLAB value, which is never changed. Its rows may differ in length, as those of some cost tables do, until
/// something is computed from it.
/// </summary>
internal sealed record MatlabMatrix(double[][] Rows)
{
    /// <summary>Text or a cell array. It can be assigned, but nothing is computed from it.</summary>
    public static MatlabMatrix Opaque { get; } = new([]) { IsOpaque = true };

    public bool IsOpaque { get; private init; }

    /// <summary>The texts of a cell array, by row.</summary>
    public string[][] Texts { get; init; } = [];

    /// <summary>Whether, as an index, it marks places instead of numbering them.</summary>
    public bool IsLogical { get; init; }

    /// <summary>Where each row stands in the file, if it was written out there.</summary>
    public int[]? Lines { get; init; }

    public int Height => Rows.Length;

    public int Width => Rows is [var first, ..] ? first.Length : 0;

    public bool IsScalar => Rows is [[_]];

    /// <summary>All elements, column by column, as MATLAB counts them.</summary>
    public IEnumerable<double> Elements => Checked().Transposed().Rows.SelectMany(column => column);

    public double Scalar => IsScalar ? Rows[0][0] : throw new MatlabException("one number is needed here");

    /// <summary>Whether the matrix holds as the condition of an if: it has elements, and none is zero.</summary>
    public bool IsTrue => Elements.Any() && Elements.All(element => element != 0);

    public static MatlabMatrix Of(double scalar) =>
        new([
            [scalar],
        ]);

    public static MatlabMatrix Of(double height, double width, Func<int, int, double> element) =>
        height >= 0
        && width >= 0
        && height <= InputLimits.NetworkRows
        && Math.Max(1, height) * width <= InputLimits.NetworkCells
            ? new(Series.Of((int)height, i => Series.Of((int)width, j => element(i, j))))
            : throw new MatlabException(
                $"a matrix of {height} by {width} is past the limit of {InputLimits.NetworkRows:N0} rows or "
                    + $"{InputLimits.NetworkCells:N0} numbers"
            );

    /// <summary>Combines two matrices element by element. A single row or column stands for all.</summary>
    public static MatlabMatrix Combine(MatlabMatrix left, MatlabMatrix right, Func<double, double, double> apply) =>
        Of(Common(left.Checked().Height, right.Checked().Height), Common(left.Width, right.Width), (i, j) =>
            apply(left.Rows[i % left.Height][j % left.Width], right.Rows[i % right.Height][j % right.Width])
        );

    public MatlabMatrix Map(Func<double, double> apply) => Of(Checked().Height, Width, (i, j) => apply(Rows[i][j]));

    public MatlabMatrix Transposed() =>
        Of(Checked().Width, Height, (i, j) => Rows[j][i]) with
        {
            IsLogical = IsLogical,
        };

    /// <summary>The part that MATLAB writes as matrix(rows, columns).</summary>
    public MatlabMatrix Select(MatlabMatrix[] indices)
    {
        var (rows, columns) = Places(indices);
        return Of(rows.Length, columns.Length, (i, j) => Rows[rows[i]][columns[j]]) with
        {
            IsLogical = IsLogical,
            Lines = Lines is null ? null : Array.ConvertAll(rows, row => Lines[row]),
        };
    }

    /// <summary>A copy of the matrix after the assignment matrix(rows, columns) = value.</summary>
    public MatlabMatrix With(MatlabMatrix[] indices, MatlabMatrix value)
    {
        var (rows, columns) = Places(indices);
        var count = (long)rows.Length * columns.Length;
        double[] elements = [.. value.Elements];
        var fits =
            (value.Height == rows.Length && value.Width == columns.Length)
            || (
                elements.Length == count
                && (
                    count == 0
                    || (Math.Min(rows.Length, columns.Length) == 1 && Math.Min(value.Height, value.Width) == 1)
                )
            );
        if (!(fits || value.IsScalar) || count > InputLimits.NetworkCells)
        {
            throw new MatlabException(
                $"{value.Height} by {value.Width} numbers cannot be put into {rows.Length} by {columns.Length} places"
            );
        }

        var changed = Map(element => element);
        for (var k = 0; k < count; k++)
        {
            changed.Rows[rows[k % rows.Length]][columns[k / rows.Length]] = elements[k % elements.Length];
        }

        return changed with
        {
            Lines = Lines,
        };
    }

    private static int Common(int one, int other)
    {
        if (one == other || other == 1)
        {
            return one;
        }

        if (one == 1)
        {
            return other;
        }

        throw new MatlabException($"the sizes {one} and {other} do not match");
    }

    private static int[] Places(MatlabMatrix index, int size) =>
        [
            .. (
                index.IsLogical
                    ? index.Elements.Index().Where(mark => mark.Item != 0).Select(mark => mark.Index + 1.0)
                    : index.Elements
            ).Select(number =>
                double.IsInteger(number) && number >= 1 && number <= size
                    ? (int)number - 1
                    : throw new MatlabException($"the index {number} is not one of 1 to {size}")
            ),
        ];

    private (int[] Rows, int[] Columns) Places(MatlabMatrix[] indices) =>
        (indices, Checked().Height, Width) switch
        {
            ([var rows, var columns], _, _) => (Places(rows, Height), Places(columns, Width)),
            ([var columns], 1, _) => ([0], Places(columns, Width)),
            ([var rows], _, 1) => (Places(rows, Height), [0]),
            _ => throw new MatlabException("a matrix is indexed here by its rows and its columns"),
        };

    private MatlabMatrix Checked()
    {
        if (IsOpaque)
        {
            throw new MatlabException("nothing is computed here from text or cell arrays");
        }

        if (Array.Exists(Rows, row => row.Length != Width))
        {
            throw new MatlabException("the matrix's rows differ in length");
        }

        return this;
    }
}
