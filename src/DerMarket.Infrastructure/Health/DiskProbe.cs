namespace DerMarket.Infrastructure.Health;

/// <summary>Whether the data folder's disk still has room for a day.</summary>
internal sealed class DiskProbe(string folder, long leastBytes = 16 << 20) : IHealthProbe
{
    public HealthProblem Silence { get; } = new(ProblemCause.Disk, "The data folder's disk does not answer.");

    public Task<HealthProblem?> CheckAsync(CancellationToken cancellation)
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
