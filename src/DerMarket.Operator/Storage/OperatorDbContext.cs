using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace DerMarket.Operator.Storage;

internal sealed record JournalRow(DateOnly DeliveryDate, string Kind, int Round, string VppId, string Json);

/// <param name="KeepUntil">Null keeps it for good.</param>
internal sealed record BlobRow(string Key, byte[] Body, DateTimeOffset? KeepUntil);

/// <summary>A day's delivery saga. Its columns mean what those of <see cref="StoredClearing"/> do.</summary>
internal sealed record DeliveryRow(
    DateOnly DeliveryDate,
    int Version,
    string State,
    DateTimeOffset? WakeAt,
    string Json
);

/// <summary>One model, and one line of migrations, for SQLite and PostgreSQL.</summary>
internal sealed class OperatorDbContext(DbContextOptions<OperatorDbContext> options) : DbContext(options)
{
    public DbSet<StoredClearing> Clearings => Set<StoredClearing>();

    public DbSet<DeliveryRow> Deliveries => Set<DeliveryRow>();

    public DbSet<JournalRow> Journal => Set<JournalRow>();

    public DbSet<AgentPresence> Agents => Set<AgentPresence>();

    public DbSet<BlobRow> Blobs => Set<BlobRow>();

    protected override void OnConfiguring(DbContextOptionsBuilder optionsBuilder) =>
        optionsBuilder.UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking);

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder) =>
        configurationBuilder.Properties<DateTimeOffset>().HaveConversion<UnixMilliseconds>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<StoredClearing>().HasKey(clearing => clearing.DeliveryDate);
        modelBuilder
            .Entity<JournalRow>()
            .HasKey(row => new
            {
                row.DeliveryDate,
                row.Kind,
                row.Round,
                row.VppId,
            });
        modelBuilder.Entity<DeliveryRow>().HasKey(delivery => delivery.DeliveryDate);
        modelBuilder.Entity<BlobRow>().HasKey(blob => blob.Key);
        modelBuilder.Entity<AgentPresence>().HasKey(agent => agent.VppId);
    }

    /// <summary>SQLite cannot compare instants.</summary>
    private sealed class UnixMilliseconds()
        : ValueConverter<DateTimeOffset, long>(
            time => time.ToUnixTimeMilliseconds(),
            count => DateTimeOffset.FromUnixTimeMilliseconds(count)
        );
}
