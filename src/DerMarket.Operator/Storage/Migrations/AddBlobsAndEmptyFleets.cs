using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace DerMarket.Operator.Storage.Migrations;

[DbContext(typeof(OperatorDbContext))]
[Migration("20261224000000_AddBlobsAndEmptyFleets")]
internal sealed class AddBlobsAndEmptyFleets : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.CreateTable(
            "Blobs",
            table => new
            {
                Key = table.Column<string>(),
                Body = table.Column<byte[]>(),
                KeepUntil = table.Column<long>(nullable: true),
            },
            constraints: table => table.PrimaryKey("PK_Blobs", blob => blob.Key)
        );
        migrationBuilder.AddColumn<bool>("IsFleetEmpty", "Agents", defaultValue: false);
    }
}
