using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace DerMarket.Operator.Storage.Migrations;

[DbContext(typeof(OperatorDbContext))]
[Migration("20261225150000_AddLiveCalls")]
internal sealed class AddLiveCalls : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder) =>
        migrationBuilder.AddColumn<bool>("TakesLiveCalls", "Agents", defaultValue: false);
}
