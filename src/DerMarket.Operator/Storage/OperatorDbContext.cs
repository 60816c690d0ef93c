using DerMarket.Operator.Access;
using DerMarket.Operator.Audit;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace DerMarket.Operator.Storage;

internal sealed record JournalRow(DateOnly DeliveryDate, string Kind, int Sequence, string Subject, string Json);

/// <param name="KeepUntil">Null keeps it for good.</param>
internal sealed record BlobRow(string Key, byte[] Body, DateTimeOffset? KeepUntil);

/// <summary>One model, and one line of migrations, for SQLite and PostgreSQL.</summary>
internal class OperatorDbContext(DbContextOptions<OperatorDbContext> options) : DbContext(options)
{
    public DbSet<StoredClearing> Clearings => Set<StoredClearing>();

    public DbSet<StoredDelivery> Deliveries => Set<StoredDelivery>();

    public DbSet<JournalRow> Journal => Set<JournalRow>();

    public DbSet<AgentPresence> Agents => Set<AgentPresence>();

    public DbSet<Party> Parties => Set<Party>();

    public DbSet<BlobRow> Blobs => Set<BlobRow>();

    public DbSet<UserRow> Users => Set<UserRow>();

    public DbSet<SessionRow> Sessions => Set<SessionRow>();

    public DbSet<AuditRow> Audit => Set<AuditRow>();

    public DbSet<AuditOutcomeRow> AuditOutcomes => Set<AuditOutcomeRow>();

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
                row.Sequence,
                row.Subject,
            });
        modelBuilder.Entity<StoredDelivery>().HasKey(delivery => delivery.DeliveryDate);
        modelBuilder.Entity<Party>().HasKey(party => party.Id);
        modelBuilder.Entity<BlobRow>().HasKey(blob => blob.Key);
        modelBuilder.Entity<AgentPresence>().HasKey(agent => agent.VppId);
        modelBuilder.Entity<UserRow>().HasKey(user => user.Name);
        modelBuilder.Entity<SessionRow>().HasKey(session => session.Hash);
        modelBuilder.Entity<AuditRow>().HasKey(entry => entry.Id);
        modelBuilder.Entity<AuditOutcomeRow>().HasKey(outcome => outcome.Id);
    }

    /// <summary>SQLite cannot compare instants.</summary>
    private sealed class UnixMilliseconds()
        : ValueConverter<DateTimeOffset, long>(
            time => time.ToUnixTimeMilliseconds(),
            count => DateTimeOffset.FromUnixTimeMilliseconds(count)
        );
}

/// <summary>Reads the days of a database that an earlier release wrote, without migrating it.</summary>
internal sealed class UnmigratedOperatorDbContext(DbContextOptions<OperatorDbContext> options)
    : OperatorDbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        base.OnModelCreating(modelBuilder);
        modelBuilder.Entity<JournalRow>().Property(row => row.Sequence).HasColumnName("Round");
        modelBuilder.Entity<JournalRow>().Property(row => row.Subject).HasColumnName("VppId");
    }
}
