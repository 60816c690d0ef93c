using System.Net;
using System.Text.Json.Nodes;
using DerMarket.Cases;
using DerMarket.Hosting;
using DerMarket.Tests.Support.Servers;
using PuppeteerSharp;

namespace DerMarket.Tests.Daemon;

[FullSuiteOnly]
public sealed class PageTests
{
    private const string Script = "<script>alert(1)</script>";
    private const string Formula = "=1+1";

    private static readonly string[] Names = [Script, Formula, "\"'><img src=x onerror=alert(2)>"];

    [Fact]
    public async Task The_page_follows_a_clearing_from_submission_to_result_and_names_stay_text()
    {
        using var deployment = new TestDeployment(MarketWithMarkupInNames());
        var date = deployment.Day.Day.DeliveryDate;
        var daemon = deployment.Serve();
        await using var browser = await TestBrowser.StartAsync();
        await deployment.ReadyAsync();
        await browser.Page.GoToAsync(deployment.Url);
        await browser.ShowsAsync($"dermarket submit CASE --to {deployment.Url}");

        await deployment.Run(["submit", deployment.CaseFolder, "--to", deployment.Url]).SucceededAsync();
        await browser.ShowsAsync("Collecting");
        await browser.TabToAsync($"a[href='days/{date:O}']");
        await Task.WhenAll(browser.Page.WaitForNavigationAsync(), browser.Page.Keyboard.PressAsync("Enter"));
        await browser.ShowsAsync("The gate closes at");
        await browser.Page.EvaluateExpressionAsync(
            "window.seen = []; new MutationObserver(() => "
                + "seen.push(document.querySelector('main').innerText))"
                + ".observe(document.querySelector('main'), { childList: true })"
        );

        await deployment
            .Run(["submit", deployment.CaseFolder, "--to", deployment.Url, "--only", "forecast", "--clear-now"])
            .SucceededAsync();
        await browser.ShowsAsync("Downloads");

        Assert.Contains(await browser.Page.EvaluateExpressionAsync<string[]>("seen"), text =>
            text.Contains("Due by") && text.Contains("Primal residual")
        );
        await AssertShowsResultAsync(
            browser,
            (double)JsonNode.Parse(await deployment.ResultAsync(date))!["cost"]!["total"]!
        );
        Assert.All(browser.Requests, url => Assert.Matches($"^(data:|{deployment.Url})", url));
        foreach (
            var link in await browser.Page.EvaluateExpressionAsync<string[]>(
                "[...document.querySelectorAll('a[download]')].map(link => link.pathname)"
            )
        )
        {
            Assert.NotEmpty((await deployment.GetAsync(link))!);
        }

        Assert.Contains($"\n'{Formula},", await deployment.GetAsync($"/api/clearings/{date:O}/files/statements.csv"));
        await browser.Page.GoToAsync(deployment.Url);
        await browser.ShowsAsync($"{Script}\tReady\tjust now");
        Assert.Empty(browser.Errors);
        daemon.Kill();
        await browser.Page.WaitForSelectorAsync("#offline", new WaitForSelectorOptions { Visible = true });
    }

    [Fact]
    public async Task The_report_needs_no_other_file_and_names_stay_text_in_it_and_in_every_CSV_file()
    {
        using var deployment = new TestDeployment(MarketWithMarkupInNames());
        var clear = await deployment
            .Start([
                "clear",
                deployment.CaseFolder,
                "--method",
                "preference",
                "--json",
                "--out",
                deployment.Files["out"],
            ])
            .SucceededAsync();
        await using var browser = await TestBrowser.StartAsync();

        await browser.Page.GoToAsync(new Uri(deployment.Files["out/report.html"]).AbsoluteUri);

        await AssertShowsResultAsync(browser, (double)JsonNode.Parse(clear.Output)!["cost"]!["total"]!);
        Assert.Single(browser.Requests, url => !url.StartsWith("data:", StringComparison.Ordinal));
        Assert.Empty(browser.Errors);
        Assert.All(["awards.csv", "statements.csv", ResultWriter.SetpointsPath(Script)], file =>
            Assert.Contains($"'{Formula},", File.ReadAllText(deployment.Files[$"out/{file}"]))
        );
        Assert.All(Directory.GetFiles(deployment.Files["out"], "*.csv", SearchOption.AllDirectories), file =>
            Assert.DoesNotMatch("(^|[,\n])\"?=", File.ReadAllText(file))
        );
    }

    [Fact]
    public async Task OpenAPI_describes_every_route_and_errors_are_problem_details()
    {
        using var deployment = new TestDeployment(RepositoryFiles.ReadExample("toy"));
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        deployment.Serve();
        await deployment.ReadyAsync();
        await deployment.Run(["submit", deployment.CaseFolder, "--to", deployment.Url, "--clear-now"]).SucceededAsync();
        var result = JsonNode.Parse(await deployment.ResultAsync(deployment.Day.Day.DeliveryDate))!.AsObject();

        var document = JsonNode.Parse((await deployment.GetAsync("/openapi.json"))!)!;

        var paths = document["paths"]!.AsObject();
        Assert.Equal(
            [
                "/api/actuals",
                "/api/adjustments",
                "/api/bids",
                "/api/calls",
                "/api/chargers",
                "/api/charging-requests",
                "/api/clock",
                "/api/confirmations",
                "/api/corrections",
                "/api/der-states",
                "/api/dismissals",
                "/api/forecasts",
                "/api/measurements",
                "/api/meters",
                "/api/outage-entries",
                "/api/outages",
                "/api/registrations",
                "/api/revocations",
                "/api/sessions",
                "/api/undoings",
                "/api/users",
                "/api/vpps",
                "/api/withdrawals",
            ],
            paths.Where(path => path.Value!["post"] is not null).Select(path => path.Key).Order()
        );
        var readable = paths.Where(path => path.Value!["get"] is not null).Select(path => path.Key).ToArray();
        var onlyLive = Array.FindAll(readable, path => path.Contains("/replans") || path.EndsWith("/dispatches.csv"));
        Assert.Equal((24, 3), (readable.Length, onlyLive.Length));
        await Assert.AllAsync(readable, async path =>
        {
            var answer = await deployment.GetAsync(
                path.Replace("{date}", "2027-01-15")
                    .Replace("{name}", "prices.csv")
                    .Replace("{revision}", "1")
                    .Replace("{number}", "1")
                    .Replace("{id}", "1")
                    .Replace("{vppId}", deployment.Day.Day.Market.Vpps[0].Id)
                    + (path.Contains("invoices") ? "?month=2027-01" : "")
            );
            Assert.Equal(onlyLive.Contains(path), answer is null);
        });
        var described = document["components"]!["schemas"]!["ClearingResult"]!["properties"]!.AsObject();
        Assert.Equal(
            result
                .Select(field => field.Key)
                .Concat(["setAside", "correction", "commitment", "marginalCapacityPrices", "currency"])
                .Concat(["unitLoss", "marginalContingencyPrices", "names", "lineLoadings", "outages"])
                .Order(),
            described.Select(field => field.Key).Order()
        );
        foreach (
            var (method, path, status) in ((HttpMethod, string, HttpStatusCode)[])
                [
                    (HttpMethod.Get, "/api/clearings/tomorrow", HttpStatusCode.BadRequest),
                    (HttpMethod.Get, "/api/clearings/2027-01-16/result", HttpStatusCode.NotFound),
                    (HttpMethod.Get, "/api/clearings/2027-01-15/files/setpoints.csv", HttpStatusCode.NotFound),
                    (HttpMethod.Get, "/api/nothing", HttpStatusCode.NotFound),
                    (HttpMethod.Get, "/api/forecasts", HttpStatusCode.MethodNotAllowed),
                    (HttpMethod.Post, "/api/forecasts", HttpStatusCode.UnprocessableEntity),
                ]
        )
        {
            using var request = new HttpRequestMessage(method, deployment.Url + path)
            {
                Content = new StringContent("{}", null, "application/json"),
            };
            using var response = await http.SendAsync(request, Token);
            Assert.Equal(
                (status, "application/problem+json"),
                (response.StatusCode, response.Content.Headers.ContentType?.MediaType)
            );
        }
    }

    /// <summary>
    /// Three VPPs, with a DER and a scenario each, whose names try to run. Its many rounds last several of the page's
    /// refreshes.
    /// </summary>
    private static Case MarketWithMarkupInNames()
    {
        var day = TestMarkets.ThreeVpps().WithSolver(solver => solver with { Tolerance = 0.002 });
        var names = day.Day.Market.Vpps.Select(vpp => vpp.Id).Zip(Names).ToDictionary();
        day = day.With(market =>
                market with
                {
                    Vpps = Array.ConvertAll(market.Vpps, vpp => vpp with { Id = names[vpp.Id] }),
                }
            )
            .WithScenarios([
                .. day.Day.Forecast.Scenarios.Select(
                    (scenario, s) => scenario with { Name = Names.ElementAtOrDefault(s) ?? scenario.Name }
                ),
            ]);
        return day with
        {
            Day = day.Day with { DeliveryDate = DateOnly.FromDateTime(DateTime.UtcNow).AddDays(10) },
            Ders = day
                .Ders.SelectMany(fleet =>
                    fleet.Select(
                        (der, k) =>
                            (Vpp: names[fleet.Key], Der: der with { Id = Names.ElementAtOrDefault(k) ?? der.Id })
                    )
                )
                .ToLookup(entry => entry.Vpp, entry => entry.Der),
        };
    }

    /// <summary>In light and dark, at a phone's width, and from the keyboard.</summary>
    private static async Task AssertShowsResultAsync(TestBrowser browser, double total)
    {
        await browser.ShowsAsync($"{total:N2}");
        await Assert.AllAsync(Names, browser.ShowsAsync);
        Assert.Equal(
            0,
            await browser.Page.EvaluateExpressionAsync<int>("document.querySelectorAll('main script, main img').length")
        );
        var charts = await browser.CountDrawnChartsAsync();
        Assert.Equal(browser.Page.Url.StartsWith("file:", StringComparison.Ordinal) ? 8 : 9, charts);
        await browser.TabToAsync("#vpp-1 > summary");
        await browser.Page.Keyboard.PressAsync("Enter");
        await UntilAsync(
            async () => await browser.CountDrawnChartsAsync() == charts + 2,
            "the second VPP's charts are drawn"
        );

        var backgrounds = new HashSet<string>();
        await browser.Page.SetViewportAsync(new ViewPortOptions { Width = 360, Height = 740 });
        foreach (var scheme in (string[])["dark", "light"])
        {
            await browser.Page.EmulateMediaFeaturesAsync([
                new MediaFeatureValue { MediaFeature = MediaFeature.PrefersColorScheme, Value = scheme },
            ]);
            Assert.True(
                backgrounds.Add(
                    await browser.Page.EvaluateExpressionAsync<string>(
                        "getComputedStyle(document.body).backgroundColor"
                    )
                )
            );
            await UntilAsync(
                () => browser.Page.EvaluateExpressionAsync<bool>("document.documentElement.scrollWidth <= 360"),
                "the page fits the screen"
            );
        }
    }
}
