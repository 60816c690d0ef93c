using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace DerMarket.Operator.Storage.Migrations;

[DbContext(typeof(OperatorDbContext))]
[Migration(Id)]
internal sealed class AddUsersAndAudit : Migration
{
    public const string Id = "20270101120000_AddUsersAndAudit";

    private const string Refusal = "the audit log can only be added to";

    protected override void Up(MigrationBuilder migrationBuilder)
    {
        AddUsers(migrationBuilder);
        AddAudit(migrationBuilder);
        if (migrationBuilder.IsNpgsql())
        {
            migrationBuilder.Sql(
                $"""
                CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql
                AS $$ BEGIN RAISE EXCEPTION '{Refusal}'; END $$;
                """
            );
        }

        foreach (var table in (string[])["Audit", "AuditOutcomes"])
        {
            migrationBuilder.Sql(
                migrationBuilder.IsNpgsql()
                    ? $"""
                    CREATE TRIGGER "Keep{table}" BEFORE UPDATE OR DELETE OR TRUNCATE ON "{table}"
                    EXECUTE FUNCTION refuse_audit_change();
                    """
                    : $"""
                    CREATE TRIGGER "Keep{table}" BEFORE DELETE ON "{table}"
                    BEGIN SELECT RAISE(ABORT, '{Refusal}'); END;
                    CREATE TRIGGER "Freeze{table}" BEFORE UPDATE ON "{table}"
                    BEGIN SELECT RAISE(ABORT, '{Refusal}'); END;
                    """
            );
        }
    }

    private static void AddUsers(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.CreateTable(
            "Users",
            table => new
            {
                Name = table.Column<string>(),
                Role = table.Column<string>(),
                VppId = table.Column<string>(nullable: true),
                TokenHash = table.Column<string>(),
            },
            constraints: table => table.PrimaryKey("PK_Users", user => user.Name)
        );
        migrationBuilder.CreateIndex("IX_Users_TokenHash", "Users", "TokenHash", unique: true);
        migrationBuilder.CreateTable(
            "Sessions",
            table => new
            {
                Hash = table.Column<string>(),
                TokenHash = table.Column<string>(),
                EndsAt = table.Column<long>(),
            },
            constraints: table => table.PrimaryKey("PK_Sessions", session => session.Hash)
        );
    }

    private static void AddAudit(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.CreateTable(
            "Audit",
            table => new
            {
                Id = table.Column<long>(),
                Key = table.Column<string>(),
                At = table.Column<long>(),
                User = table.Column<string>(),
                Via = table.Column<string>(),
                Action = table.Column<string>(),
                Day = table.Column<DateOnly>(),
                VppId = table.Column<string>(nullable: true),
                NamesDevices = table.Column<bool>(),
                Bytes = table.Column<int>(nullable: true),
                Content = table.Column<byte[]>(nullable: true),
            },
            constraints: table => table.PrimaryKey("PK_Audit", entry => entry.Id)
        );
        migrationBuilder.CreateIndex("IX_Audit_Key", "Audit", "Key", unique: true);
        migrationBuilder.CreateIndex("IX_Audit_Day", "Audit", "Day");
        migrationBuilder.CreateIndex("IX_Audit_VppId", "Audit", "VppId");
        migrationBuilder.CreateTable(
            "AuditOutcomes",
            table => new
            {
                Id = table.Column<long>(),
                Outcome = table.Column<string>(),
                Reason = table.Column<string>(nullable: true),
            },
            constraints: table => table.PrimaryKey("PK_AuditOutcomes", outcome => outcome.Id)
        );
    }
}
