using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace DerMarket.Agent.Storage.Migrations;

[DbContext(typeof(AgentDbContext))]
[Migration("20261221000000_CreateDocuments")]
internal sealed class CreateDocuments : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder) => migrationBuilder.CreateTable(
        "Documents",
        table => new { Kind = table.Column<string>(), Key = table.Column<string>(), Json = table.Column<string>(), KeepUntil = table.Column<DateOnly>(nullable: true) },
        constraints: table => table.PrimaryKey("PK_Documents", document => new { document.Kind, document.Key }));
}
