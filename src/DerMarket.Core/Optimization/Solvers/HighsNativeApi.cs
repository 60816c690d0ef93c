using System.Runtime.InteropServices;

namespace DerMarket.Core.Optimization.Solvers;

/// <summary>The part of HiGHS's C API that we call. The library ships inside Google.OrTools.</summary>
internal static unsafe partial class HighsNativeApi
{
    public const int StatusError = -1;
    public const int ModelEmpty = 6;
    public const int ModelOptimal = 7;
    public const int ModelInfeasible = 8;
    public const int ModelUnboundedOrInfeasible = 9;
    public const int ModelOutOfTime = 13;
    public const int ModelInterrupted = 17;
    public const int SimplexInterrupt = 1;
    public const int InteriorPointInterrupt = 2;
    public const int BranchAndBoundInterrupt = 6;
    public const int SolutionFeasible = 2;

    private const string Library = "highs";

    static HighsNativeApi()
    {
        var file =
            OperatingSystem.IsWindows() ? "highs.dll"
            : OperatingSystem.IsMacOS() ? "libhighs.1.dylib"
            : "libhighs.so.1";
        NativeLibrary.SetDllImportResolver(typeof(HighsNativeApi).Assembly, (name, assembly, paths) =>
            name == Library ? NativeLibrary.Load(file, assembly, paths) : 0
        );
    }

    [LibraryImport(Library, EntryPoint = "Highs_create")]
    public static partial nint Create();

    [LibraryImport(Library, EntryPoint = "Highs_destroy")]
    public static partial void Destroy(nint highs);

    [LibraryImport(Library, EntryPoint = "Highs_setStringOptionValue", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SetOption(nint highs, string deferred, string value);

    [LibraryImport(Library, EntryPoint = "Highs_addCols")]
    public static partial int AddColumns(
        nint highs,
        int count,
        ReadOnlySpan<double> costs,
        ReadOnlySpan<double> lower,
        ReadOnlySpan<double> upper,
        int entries,
        ReadOnlySpan<int> starts,
        ReadOnlySpan<int> rows,
        ReadOnlySpan<double> factors
    );

    [LibraryImport(Library, EntryPoint = "Highs_addRows")]
    public static partial int AddRows(
        nint highs,
        int count,
        ReadOnlySpan<double> lower,
        ReadOnlySpan<double> upper,
        int entries,
        ReadOnlySpan<int> starts,
        ReadOnlySpan<int> columns,
        ReadOnlySpan<double> factors
    );

    [LibraryImport(Library, EntryPoint = "Highs_changeColsCostByRange")]
    public static partial int ChangeCosts(nint highs, int first, int last, ReadOnlySpan<double> costs);

    [LibraryImport(Library, EntryPoint = "Highs_changeColsBoundsByRange")]
    public static partial int ChangeColumnBounds(
        nint highs,
        int first,
        int last,
        ReadOnlySpan<double> lower,
        ReadOnlySpan<double> upper
    );

    [LibraryImport(Library, EntryPoint = "Highs_changeRowsBoundsByRange")]
    public static partial int ChangeRowBounds(
        nint highs,
        int first,
        int last,
        ReadOnlySpan<double> lower,
        ReadOnlySpan<double> upper
    );

    [LibraryImport(Library, EntryPoint = "Highs_changeColIntegrality")]
    public static partial int SetIntegrality(nint highs, int column, int integrality);

    [LibraryImport(Library, EntryPoint = "Highs_setSparseSolution")]
    public static partial int SetStart(nint highs, int count, ReadOnlySpan<int> columns, ReadOnlySpan<double> values);

    [LibraryImport(Library, EntryPoint = "Highs_getIntInfoValue", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int GetInteger(nint highs, string name, out int value);

    [LibraryImport(Library, EntryPoint = "Highs_getDoubleInfoValue", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int GetNumber(nint highs, string name, out double value);

    [LibraryImport(Library, EntryPoint = "Highs_getRunTime")]
    public static partial double GetRunTime(nint highs);

    [LibraryImport(Library, EntryPoint = "Highs_setCallback")]
    public static partial int SetCallback(
        nint highs,
        delegate* unmanaged<int, byte*, void*, int*, void*, void> callback,
        void* state
    );

    [LibraryImport(Library, EntryPoint = "Highs_startCallback")]
    public static partial int StartCallback(nint highs, int type);

    [LibraryImport(Library, EntryPoint = "Highs_clearSolver")]
    public static partial int ClearSolver(nint highs);

    [LibraryImport(Library, EntryPoint = "Highs_run")]
    public static partial int Run(nint highs);

    [LibraryImport(Library, EntryPoint = "Highs_getModelStatus")]
    public static partial int GetModelStatus(nint highs);

    [LibraryImport(Library, EntryPoint = "Highs_getObjectiveValue")]
    public static partial double GetObjective(nint highs);

    [LibraryImport(Library, EntryPoint = "Highs_getSolution")]
    public static partial int GetSolution(
        nint highs,
        Span<double> values,
        double* reducedCosts,
        double* activities,
        Span<double> duals
    );
}
