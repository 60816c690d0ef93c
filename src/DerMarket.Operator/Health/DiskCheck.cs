namespace DerMarket.Operator.Health;

/// <summary>Whether the data folder's disk still has room for a day.</summary>
internal sealed class DiskCheck(string folder, long leastBytes = 16 << 20) : DependencyCheck
{
    protected override HealthProblem Silence { get; } =
        new(ProblemCause.Disk, "The data folder's disk does not answer.");

    protected override Task<HealthProblem?> ProbeAsync()
    {
        var freeBytes = Directory.Exists(folder)
            ? new DriveInfo(Path.GetFullPath(folder)).AvailableFreeSpace
            : long.MaxValue;
        return Task.FromResult(
            freeBytes < leastBytes
                ? new HealthProblem(
                    ProblemCause.Disk,
                    $"The data folder's disk is full: {freeBytes >> 20} MiB are left."
                )
                : null
        );
    }
}
