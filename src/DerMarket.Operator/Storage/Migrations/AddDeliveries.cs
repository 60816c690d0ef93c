using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace DerMarket.Operator.Storage.Migrations;

[DbContext(typeof(OperatorDbContext))]
[Migration("20261224200000_AddDeliveries")]
internal sealed class AddDeliveries : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.CreateTable(
            "Deliveries",
            table => new
            {
                DeliveryDate = table.Column<DateOnly>(),
                Version = table.Column<int>(),
                State = table.Column<string>(),
                WakeAt = table.Column<long>(nullable: true),
                Json = table.Column<string>(),
            },
            constraints: table => table.PrimaryKey("PK_Deliveries", delivery => delivery.DeliveryDate)
        );
        migrationBuilder.AddColumn<bool>("TakesActivations", "Agents", defaultValue: false);
        migrationBuilder.AddColumn<int>("DerCount", "Agents", nullable: true);
    }
}
