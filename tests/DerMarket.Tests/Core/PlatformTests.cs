using DerMarket.Core.Days;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Operator.Storage;

namespace DerMarket.Tests.Core;

public sealed class PlatformTests
{
    [Fact]
    public void An_IANA_zone_is_found_on_a_system_that_knows_only_Windows_names() =>
        Assert.Same(
            TimeZoneInfo.Utc,
            TimeZones.Find("Europe/Berlin", id => id == "W. Europe Standard Time" ? TimeZoneInfo.Utc : null)
        );

    [Theory]
    [InlineData("linux-musl-x64", "no build for musl")]
    [InlineData("linux-x64", "glibc 2.34")]
    [InlineData("win-x64", "Visual C++")]
    [InlineData("win-arm64", "no build for Windows on Arm")]
    public void A_solver_that_cannot_be_loaded_fails_with_the_cause(string runtime, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<PlatformNotSupportedException>(() =>
                    SolverPlatform.Require(() => throw new DllNotFoundException(), runtime)
                )
                .Message
        );

    [Fact]
    public void A_PostgreSQL_URL_may_have_several_hosts_and_a_certificate()
    {
        var connection = PostgresConnectionString.Parse(
            "postgres://me:p%40ss@one:5433,two/market"
                + "?target_session_attrs=primary&sslmode=verify-full&sslrootcert=/etc/ca.pem"
        );

        Assert.Equal(
            ("one:5433,two", "p@ss", "market", "primary", "/etc/ca.pem"),
            (
                connection.Host,
                connection.Password,
                connection.Database,
                connection.TargetSessionAttributes,
                connection.RootCertificate
            )
        );
    }
}
