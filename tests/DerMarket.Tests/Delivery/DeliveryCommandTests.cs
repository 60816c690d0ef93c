using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Delivery;

[FullSuiteOnly]
public sealed class DeliveryCommandTests
{
    [Fact]
    public async Task The_day_s_page_follows_actuals_a_report_and_readings_from_the_command_line()
    {
        using var market = new TestDeployment(FirmDay);
        await using var browser = await TestBrowser.StartAsync();
        var date = FirmDay.Day.DeliveryDate;
        market.Serve();
        string[] submit = ["submit", market.CaseFolder, "--to", market.Url];
        await market.Run([.. submit, "--clear-now"]).SucceededAsync();
        var result = await market.ResultAsync(date);
        await browser.Page.GoToAsync($"{market.Url}/days/{date:O}");
        var actuals = market.WriteActuals(Draw(FirmDay, 1));
        File.WriteAllText(market.Files["meters.csv"], "vpp;time;power_mw\nNorth;2027-01-15 02:00;99,5\n");

        await market.Run([.. submit, "--actuals", actuals, "--through", "5"]).SucceededAsync();
        await browser.ShowsAsync("5 of 24");
        var report = await market
            .Run([
                "report",
                $"{date:O}",
                "--vpp=east",
                $"--der={FirmDay.Ders["east"].First().Id}",
                "--dropped-out",
                "--to",
                market.Url,
            ])
            .SucceededAsync();
        await market.Run([.. submit, "--actuals", actuals]).SucceededAsync();
        await browser.ShowsAsync("No. 1, provisional");
        await market.Run([.. submit, "--meters", market.Files["meters.csv"]]).SucceededAsync();
        await browser.ShowsAsync("No. 2, provisional");

        Assert.Contains("in period 6 the fleet can draw", report.Output);
        Assert.Contains("Settled", await browser.TextAsync());
        Assert.Empty(browser.Errors);
        Assert.Equal(result, await market.ResultAsync(date));
        var rows = Cells(await market.FileAsync(date, "settlement.csv"));
        Assert.Equal(("north", "3", "99.5"), (rows[2][0], rows[2][1], rows[2][3]));
        Assert.Equal(
            rows.Sum(row => decimal.Parse(row[7], null)),
            Cells(await market.GetAsync($"/api/settlement.csv?from={date:O}&to={date:O}"))
                .Sum(row => decimal.Parse(row[6], null))
        );
        Assert.Empty(Cells(await market.GetAsync($"/api/settlement.csv?from={date.AddDays(1):O}")));
        Assert.Contains("yyyy-MM-dd", (await market.RequestAsync("/api/settlement.csv?to=today")).Text);
    }

    [Theory]
    [InlineData("period,wind_1\n1,5\n1,6", "line 3: period 1 is already on line 2")]
    [InlineData("period,wind_7\n1,5", "wind_7 is not in the forecast")]
    [InlineData("scenario,period,wind_1\na,1,5\nb,1,5", "there are 2 days")]
    [InlineData("period,wind_1\n4,5", "line 2: period is 4")]
    [InlineData("vpp,period,power_mw\nvpp-1,1,much", "line 2: power_mw is")]
    [InlineData("vpp,period,power_mw\n", "no reading")]
    public void A_bad_file_is_refused_with_its_line(string content, string cause)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["file.csv"], content);
        var day = RepositoryFiles.ReadExample("toy").Day;
        var actuals = new ActualsFile(folder["file.csv"], day.Market, []);

        var bad = Assert.Throws<BadInputException>(() =>
            content.StartsWith("vpp", StringComparison.Ordinal)
                ? new MetersFile(folder["file.csv"], day.Market, []).Messages(DayChoice.Of(day), DateTimeOffset.UtcNow)[
                    0
                ]
                : (object)actuals.Messages(DayChoice.Of(day), day.Forecast, DateTimeOffset.UtcNow)
        );

        Assert.Contains(cause, bad.Problems[0].ToString());
    }
}
