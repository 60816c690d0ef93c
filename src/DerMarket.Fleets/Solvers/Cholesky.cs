namespace DerMarket.Fleets.Solvers;

/// <summary>
/// The Cholesky factorization L·Lᵀ of a small system I + S with S positive semidefinite, in place.
/// Unlike a library's, it survives the pivots that rounding wipes out near an interior-point solution,
/// because it knows that none is below 1.
/// </summary>
internal static class Cholesky
{
    public static void Factor(double[][] triangle)
    {
        for (var i = 0; i < triangle.Length; i++)
        {
            var row = triangle[i];
            for (var j = 0; j <= i; j++)
            {
                var (other, sum) = (triangle[j], row[j]);
                for (var k = 0; k < j; k++)
                {
                    sum -= row[k] * other[k];
                }

                row[j] = j < i ? sum / other[j] : Math.Sqrt(Math.Max(sum, Math.Max(1, 1e-15 * row[i])));
            }
        }
    }

    public static void Solve(double[][] triangle, double[] values)
    {
        for (var i = 0; i < values.Length; i++)
        {
            for (var k = 0; k < i; k++)
            {
                values[i] -= triangle[i][k] * values[k];
            }

            values[i] /= triangle[i][i];
        }

        for (var i = values.Length - 1; i >= 0; i--)
        {
            values[i] /= triangle[i][i];
            for (var k = 0; k < i; k++)
            {
                values[k] -= triangle[i][k] * values[i];
            }
        }
    }
}
