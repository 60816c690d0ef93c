namespace DerMarket.Cases.Matpower;

/// <summary>The operators and functions of MATLAB, and the constants of MATPOWER, that case files use.</summary>
internal static class MatlabLibrary
{
    /// <summary>What each of MATPOWER's index functions returns, in its order.</summary>
    public static readonly IReadOnlyDictionary<string, (string Name, int Value)[]> IndexFunctions = new Dictionary<
        string,
        (string, int)[]
    >(StringComparer.OrdinalIgnoreCase)
    {
        ["idx_bus"] =
        [
            .. From(1, "PQ PV REF NONE"),
            .. From(1, "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN"),
            .. From(14, "LAM_P LAM_Q MU_VMAX MU_VMIN"),
        ],
        ["idx_brch"] =
        [
            .. From(1, "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"),
            .. From(14, "PF QF PT QT MU_SF MU_ST"),
            .. From(12, "ANGMIN ANGMAX"),
            .. From(20, "MU_ANGMIN MU_ANGMAX"),
        ],
        ["idx_gen"] =
        [
            .. From(1, "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"),
            .. From(22, "MU_PMAX MU_PMIN MU_QMAX MU_QMIN"),
            .. From(11, "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"),
        ],
        ["idx_cost"] = [.. From(1, "PW_LINEAR POLYNOMIAL"), .. From(1, "MODEL STARTUP SHUTDOWN NCOST COST")],
    };

    public static MatlabMatrix Apply(MatlabMatrix left, string symbol, MatlabMatrix right) =>
        symbol switch
        {
            "+" => MatlabMatrix.Combine(left, right, (a, b) => a + b),
            "-" => MatlabMatrix.Combine(left, right, (a, b) => a - b),
            "*" when left.IsScalar || right.IsScalar => Apply(left, ".*", right),
            "/" when right.IsScalar => Apply(left, "./", right),
            "^" when left.IsScalar && right.IsScalar => Apply(left, ".^", right),
            ".*" => MatlabMatrix.Combine(left, right, (a, b) => a * b),
            "./" => MatlabMatrix.Combine(left, right, (a, b) => a / b),
            ".^" => MatlabMatrix.Combine(left, right, Math.Pow),
            ":" => Range(left.Scalar, right.Scalar),
            "==" => Compare(left, right, (a, b) => a == b),
            "~=" => Compare(left, right, (a, b) => a != b),
            "<" => Compare(left, right, (a, b) => a < b),
            "<=" => Compare(left, right, (a, b) => a <= b),
            ">" => Compare(left, right, (a, b) => a > b),
            ">=" => Compare(left, right, (a, b) => a >= b),
            "&" or "&&" => Compare(left, right, (a, b) => a != 0 && b != 0),
            "|" or "||" => Compare(left, right, (a, b) => a != 0 || b != 0),
            _ => throw new MatlabException(
                $"{symbol} is read only with a single number; for element by element, write .{symbol}"
            ),
        };

    public static MatlabMatrix Range(double first, double last, double step = 1) =>
        MatlabMatrix.Of(1, Math.Max(0, Math.Floor(((last - first) / step) + 1e-10) + 1), (_, j) => first + (j * step));

    public static MatlabMatrix Call(string name, MatlabMatrix[] arguments) =>
        (name.ToLowerInvariant(), arguments) switch
        {
            ("inf", []) => MatlabMatrix.Of(double.PositiveInfinity),
            ("nan", []) => MatlabMatrix.Of(double.NaN),
            ("pi", []) => MatlabMatrix.Of(Math.PI),
            ("true", []) => MatlabMatrix.Of(1) with { IsLogical = true },
            ("false", []) => MatlabMatrix.Of(0) with { IsLogical = true },
            ("abs", [var x]) => x.Map(Math.Abs),
            ("sqrt", [var x]) => x.Map(Math.Sqrt),
            ("sin", [var x]) => x.Map(Math.Sin),
            ("cos", [var x]) => x.Map(Math.Cos),
            ("tan", [var x]) => x.Map(Math.Tan),
            ("asin", [var x]) => x.Map(Math.Asin),
            ("acos", [var x]) => x.Map(Math.Acos),
            ("atan", [var x]) => x.Map(Math.Atan),
            ("isinf", [var x]) => Compare(x, x, (a, _) => double.IsInfinity(a)),
            ("isnan", [var x]) => Compare(x, x, (a, _) => double.IsNaN(a)),
            ("find", [var x]) => Find(x),
            ("size", [{ IsOpaque: false } x, { Scalar: 1 or 2 } side]) => MatlabMatrix.Of(
                side.Scalar == 1 ? x.Height : x.Width
            ),
            ("zeros", [var height, var width]) => MatlabMatrix.Of(height.Scalar, width.Scalar, (_, _) => 0),
            ("ones", [var height, var width]) => MatlabMatrix.Of(height.Scalar, width.Scalar, (_, _) => 1),
            _ => throw new MatlabException(MatlabLexer.Unsupported(name)),
        };

    private static MatlabMatrix Compare(MatlabMatrix left, MatlabMatrix right, Func<double, double, bool> holds) =>
        MatlabMatrix.Combine(left, right, (a, b) => holds(a, b) ? 1 : 0) with
        {
            IsLogical = true,
        };

    private static MatlabMatrix Find(MatlabMatrix marks)
    {
        var found = new MatlabMatrix([
            [.. marks.Elements.Index().Where(mark => mark.Item != 0).Select(mark => mark.Index + 1.0)],
        ]);
        return marks.Height == 1 ? found : found.Transposed();
    }

    private static IEnumerable<(string, int)> From(int first, string names) =>
        names.Split(' ').Select((name, i) => (name, first + i));
}
