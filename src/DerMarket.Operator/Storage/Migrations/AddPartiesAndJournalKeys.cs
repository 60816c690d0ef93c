using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace DerMarket.Operator.Storage.Migrations;

/// <summary>Admissions leave the journal, whose key columns no longer claim to hold only rounds and VPPs.</summary>
[DbContext(typeof(OperatorDbContext))]
[Migration(Id)]
internal sealed class AddPartiesAndJournalKeys : Migration
{
    public const string Id = "20261225120000_AddPartiesAndJournalKeys";

    protected override void Up(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.CreateTable(
            "Parties",
            table => new { Id = table.Column<string>(), Json = table.Column<string>() },
            constraints: table => table.PrimaryKey("PK_Parties", party => party.Id)
        );
        migrationBuilder.Sql(
            """
            INSERT INTO "Parties" ("Id", "Json") SELECT "VppId", "Json" FROM "Journal" WHERE "Kind" = 'admission';
            DELETE FROM "Journal" WHERE "Kind" = 'admission';
            """
        );
        migrationBuilder.RenameColumn("Round", "Journal", "Sequence");
        migrationBuilder.RenameColumn("VppId", "Journal", "Subject");
    }
}
