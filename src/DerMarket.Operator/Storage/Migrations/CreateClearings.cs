using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace DerMarket.Operator.Storage.Migrations;

/// <summary>Columns name no store type, so each provider picks its own.</summary>
[DbContext(typeof(OperatorDbContext))]
[Migration("20261221000000_CreateClearings")]
internal sealed class CreateClearings : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.CreateTable(
            "Clearings",
            table => new
            {
                DeliveryDate = table.Column<DateOnly>(),
                Version = table.Column<int>(),
                State = table.Column<string>(),
                WakeAt = table.Column<long>(nullable: true),
                Json = table.Column<string>(),
            },
            constraints: table => table.PrimaryKey("PK_Clearings", clearing => clearing.DeliveryDate));
        migrationBuilder.CreateIndex("IX_Clearings_WakeAt", "Clearings", "WakeAt");
        migrationBuilder.CreateTable(
            "Journal",
            table => new
            {
                DeliveryDate = table.Column<DateOnly>(),
                Kind = table.Column<string>(),
                Round = table.Column<int>(),
                VppId = table.Column<string>(),
                Json = table.Column<string>(),
            },
            constraints: table => table.PrimaryKey("PK_Journal", row => new { row.DeliveryDate, row.Kind, row.Round, row.VppId }));
        migrationBuilder.CreateTable(
            "Agents",
            table => new { VppId = table.Column<string>(), HasLeft = table.Column<bool>(), ChangedAt = table.Column<long>(), LastHeardAt = table.Column<long>() },
            constraints: table => table.PrimaryKey("PK_Agents", agent => agent.VppId));
    }
}
