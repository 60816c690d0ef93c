using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Daemon;

public sealed class ControlRoomTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task Every_state_of_a_day_fits_a_desktop_and_a_phone_and_has_no_serious_accessibility_violation()
    {
        using var cluster = await TestCluster.StartAsync(
            Servers,
            FirmDay.With(market => market with { Security = new SecuritySettings([1, 2]), Currency = "USD" })
        );
        var today = DateOnly.FromDateTime(DateTime.UtcNow);
        var (settled, published, failed, clearing, collecting) = (
            today.AddDays(-1),
            today.AddDays(1),
            today.AddDays(3),
            today.AddDays(4),
            today.AddDays(5)
        );
        await cluster.SubmitAsAsync(
            "north",
            new BidsPlaced("b", DateTimeOffset.UtcNow, "north", settled) { CapacityUp = new([3.5], [1]) }
        );
        foreach (var date in (DateOnly[])[settled, today, published])
        {
            await cluster.PublishAsync(date);
            await cluster.ResultAsync(date);
        }

        var minute = TimeSpan.FromMinutes(1);
        await cluster.SubmitAsync(Draw(FirmDay, 1).Message(settled), minute);
        await cluster.SubmitAsync(new MetersRead("m", DateTimeOffset.UtcNow, settled, [new("north", 9, 1)]), minute);
        await cluster.SubmitAsync(Draw(FirmDay, 2).Message(today, [.. Enumerable.Range(1, 13), 15]), minute);
        await cluster.SubmitAsync(
            cluster.ForecastFor(failed) with
            {
                Series = [new("load", new double[24])],
                Scenarios = null,
            },
            minute
        );
        await cluster.SubmitAsync(cluster.ForecastFor(collecting, clearNow: false), minute);
        await cluster.SettledAsync(settled);
        await cluster.DeliveryAsync(today, status => status is { OperatedPeriods: 13, AwaitedVpps: [] });
        await cluster.ShowsAsync($"/days/{failed:O}", "The day failed");
        cluster.Agents["south"].Stop();
        await cluster.PublishAsync(clearing);
        (string Name, string Path, string[] Texts)[] pages =
        [
            ("clearing", $"/days/{clearing:O}", ["First sets", "Waiting for south"]),
            (
                "overview",
                "/",
                [
                    "The next gate closes in",
                    "13 of 24 periods are called",
                    "Period 14 (13:00) has no actuals",
                    "could not be cleared",
                    "Connected",
                ]
            ),
            ("collecting", $"/days/{collecting:O}", ["Collecting", "Load less renewables"]),
            ("published", $"/days/{published:O}", ["Published", "3 of 3 units run", "The network at", "USD"]),
            ("delivering", $"/days/{today:O}", ["Delivering", "13 of 24", "Missing actuals"]),
            ("settled", $"/days/{settled:O}", ["Settled", "24 of 24"]),
            ("failed", $"/days/{failed:O}", ["The day failed"]),
            ("vpp", "/vpp?id=north", ["Not told", "95.8%", "3.50 to 4.00 / 4.00"]),
            ("runbook", "/runbook", ["DerMarketPeriodMissing"]),
        ];

        await using var browser = await TestBrowser.StartAsync();
        foreach (var (name, path, texts) in pages)
        {
            await browser.Page.GoToAsync(cluster.Url + path);
            await Assert.AllAsync(texts, browser.ShowsAsync);
            await browser.AssertUsableAsync(name);
        }

        var runbook = await cluster.GetAsync("/runbook");
        await browser.Page.GoToAsync(cluster.Url);
        var entries = await browser.Page.EvaluateExpressionAsync<string[]>(
            "[...document.querySelectorAll('#problems a[href*=runbook]')].map(link => link.hash.slice(1))"
        );
        Assert.Contains("dermarketdayfailed", entries);
        Assert.All(entries, entry => Assert.Contains($"id=\"{entry}\"", runbook));
        await browser.TabToAsync("#problems a[href*=runbook]");
        Assert.Empty(browser.Errors);
    }
}
