using DerMarket.Contracts;
using DerMarket.Operator.Access;
using DerMarket.Operator.Admissions;
using DerMarket.Tests.Live;
using DerMarket.Tests.WrongValues;
using PuppeteerSharp;

namespace DerMarket.Tests.Access;

[FullSuiteOnly]
public sealed class DeskBrowserTests
{
    private const string Markup = "<img src=x onerror=alert(1)>";

    /// <summary>The values that the chart of a VPP's calls draws, and those that it was given.</summary>
    private const string CallsDrawn = """
        (({ data, given }) => [data, given].map(values => values.filter(value => value !== null).length))(
            Chart.getChart(document.querySelector("#calls canvas")).data.datasets[0])
        """;

    [Fact]
    public async Task The_desk_signs_in_acts_by_hand_through_a_live_day_and_signs_out()
    {
        using var market = await LiveMarket.ClearedAsync(
            LiveCases.SmallIsland.DispatchedEvery(15).With(rules => rules with { Currency = "USD" })
        );
        var (local, measured) = (new Caller(market), market.Day.Measured(1, spread: 0.02));
        var vppId = market.Day.Day.Market.Vpps[0].Id;
        var (desk, trader) = (
            await local.AddAsync(Markup, Role.Operator),
            await local.AddAsync("trader", Role.Vpp, vppId)
        );
        await market.MoveToAsync(market.At(0));
        await market.MeasureUntilAsync(measured, market.At(2));
        await using var browser = await TestBrowser.StartAsync();
        var page = browser.Page;

        await page.GoToAsync($"{market.Url}/sign-in?next=days/{market.Date:O}");
        await browser.SignInAsync(Tokens.New());
        await browser.ShowsAsync("The token is wrong");
        await browser.AssertUsableAsync("sign-in");
        await browser.SignInAsync(desk.Secret!);
        await browser.ShowsAsync("Live operation");

        // What is typed outlasts the page's updates.
        await page.ClickAsync("#outage summary");
        await page.SelectAsync("#outage select", """{"type":"unit","row":1}""");
        await page.TypeAsync("#outage [name=reason]", "It has tripped");
        await market.MeasureUntilAsync(measured, market.At(3));
        await page.WaitForSelectorAsync("#live");
        await browser.ShowsAsync("03:00");
        await SendAsync("outage", "Accepted");
        await market.MoveToAsync(market.Now);
        await browser.ShowsAsync("is out from 02:00 to 24:00");
        Assert.DoesNotContain(
            "24:00",
            await page.EvaluateExpressionAsync<string>("document.querySelector('#unit-table tbody tr').textContent")
        );

        await page.ClickAsync("#call summary");
        await page.SelectAsync("#call select", vppId);
        await FillAsync("call", ("mw", "999"), ("reason", Markup));
        await SendAsync("call", "Not accepted");
        var drawn = (await market.DispatchesAsync()).Last(row => row.Id == vppId).Mw;
        await FillAsync("call", ("mw", $"{drawn:R}"));
        await SendAsync("call", "Accepted");
        await browser.ShowsAsync($"by hand, until 03:15: {Markup}");

        var wrong = measured.At(market.Day, market.Times.StepAt(market.Now));
        await market.AcceptAsync(wrong with { Series = [.. wrong.Series.Select(series => series with { Mw = 0 })] });
        await market.MoveToAsync(market.At(3, 15));
        await market.MeasureUntilAsync(measured, market.At(5));
        await browser.ShowsAsync("Unlikely:");
        await page.ClickAsync("#confirm summary");
        await browser.AssertUsableAsync("live-acts");
        await FillAsync("confirm", ("reason", "A blackout"));
        await page.ClickAsync("#confirm button");
        await UntilAsync(async () => !(await browser.TextAsync()).Contains("Unlikely:"), "the doubt is gone");

        await page.GoToAsync($"{market.Url}/vpp?id={vppId}&date={market.Date:O}");
        await browser.ShowsAsync("so far");
        Assert.Equal((int[])[22, 21], await page.EvaluateExpressionAsync<int[]>(CallsDrawn));
        await browser.TabToAsync("#calls .values summary");
        await page.Keyboard.PressAsync("Enter");
        await browser.ShowsAsync("Called, MW");
        await browser.AssertUsableAsync("vpp-day-live");

        await market.MoveToAsync(market.Times.End.AddDays(11));
        await page.GoToAsync($"{market.Url}/days/{market.Date:O}/");
        await browser.ShowsAsync("Final");
        await page.ClickAsync("#adjust summary");
        await page.SelectAsync("#adjust select", vppId);
        await FillAsync("adjust", ("amount", "-1234567.89"), ("reason", Markup));
        await SendAsync("adjust", "Accepted");
        await browser.ShowsAsync($"by hand: {Markup}");
        await browser.AssertUsableAsync("adjusted");

        await browser.FollowAsync("header a[href$=audit]");
        await Assert.AllAsync(
            ["enterOutage", "callByHand", "confirmActuals", "adjustStatement", "It has tripped"],
            browser.ShowsAsync
        );
        await browser.AssertUsableAsync("log");
        await browser.FollowAsync("header button");
        await browser.SignInAsync(trader.Secret!);
        await browser.ShowsAsync("Reliability");
        await browser.AssertUsableAsync("vpp-own");
        await browser.FollowAsync("tbody a");
        await browser.ShowsAsync(Markup);
        await browser.AssertUsableAsync("vpp-day");
        await page.GoToAsync($"{market.Url}/days/{market.Date:O}");
        await browser.ShowsAsync("Not allowed");

        await page.GoToAsync(market.Url);
        await Task.WhenAll(
            page.WaitForNavigationAsync(),
            local.DoAsync(UserEndpoints.Revocations, new RevocationRequest("trader"))
        );
        Assert.DoesNotContain(browser.Errors, error => !error.Contains("Failed to load resource"));
        Assert.Equal(
            ["signIn", "enterOutage", "callByHand", "callByHand", "confirmActuals", "adjustStatement", "signOut"],
            (await local.LogAsync($"user={Uri.EscapeDataString(Markup)}")).Select(entry => entry.Action)
        );

        async Task FillAsync(string act, params (string Name, string Value)[] fields)
        {
            foreach (var (name, value) in fields)
            {
                await page.EvaluateExpressionAsync($"document.querySelector('#{act} [name={name}]').value = ''");
                await page.TypeAsync($"#{act} [name={name}]", value);
            }
        }

        async Task SendAsync(string act, string answer)
        {
            await page.ClickAsync($"#{act} button");
            await UntilAsync(
                () =>
                    page.EvaluateFunctionAsync<bool>(
                        "(act, answer) => document.querySelector(`#${act} output`).textContent.startsWith(answer)",
                        act,
                        answer
                    ),
                $"{act} is answered with {answer}",
                () => market.Logs
            );
        }
    }

    [Fact]
    public async Task A_browser_is_sent_to_sign_in_and_no_other_origin_can_use_its_session()
    {
        const string ApiToken = "a-token-of-enough-length";
        var longName = $"{Markup}{new string('w', 36)}";
        await using var market = await new ChangingMarket(ChangingMarket.Learning).StartAsync();
        await market.PostAsync(AdmissionEndpoints.Vpps, new AdmissionRequest(longName, 1));
        await market.ClearAsync(ChangingMarket.First);
        market.ApiToken = ApiToken;
        await market.RestartAsync(market.Current);
        await using var other = await new ChangingMarket(ChangingMarket.Learning).StartAsync();
        await using var browser = await TestBrowser.StartAsync();
        var page = browser.Page;

        await page.GoToAsync($"{market.Url}/vpp/?id={Uri.EscapeDataString(longName)}");
        await browser.SignInAsync(ApiToken);
        await browser.ShowsAsync(longName);
        await page.GoToAsync(market.Url);
        await browser.AssertUsableAsync("long-name");
        await page.SetViewportAsync(new ViewPortOptions { Width = 360, Height = 800 });
        Assert.InRange(
            await page.EvaluateExpressionAsync<double>("document.querySelector('#agents tbody th').offsetWidth"),
            0,
            180
        );
        await page.GoToAsync($"{market.Url}/no/such/page");
        await browser.ShowsAsync("There is no page at this address");
        await browser.AssertUsableAsync("not-found");

        // Another port is the same site, so the browser does send the cookie.
        foreach (var path in (string[])["/sign-out", "/sign-in", AdmissionEndpoints.Dismissals])
        {
            await page.GoToAsync($"{other.Url}/health/live");
            await Task.WhenAll(
                page.WaitForNavigationAsync(),
                page.EvaluateFunctionAsync(
                    "action => document.body.appendChild(Object.assign(document.createElement('form'), { "
                        + "action, method: 'post' })).submit()",
                    market.Url + path
                )
            );
            await browser.ShowsAsync("another origin cannot submit");
        }

        await page.GoToAsync(market.Url);
        await browser.FollowAsync("header button");
        await page.GoToAsync(market.Url);
        Assert.EndsWith("/sign-in", page.Url);
        Assert.DoesNotContain(browser.Errors, error => !error.Contains("Failed to load resource"));
    }

    [Fact]
    public async Task The_day_on_which_the_clocks_go_back_tells_its_two_hours_apart()
    {
        var date = new DateOnly(2027, 10, 31);
        using var market = await LiveMarket.ClearedAsync(
            LiveCases.SixBus(30).With(rules => rules with { TimeZone = "Europe/Berlin" }).On(date, 25)
        );
        await market.MoveToAsync(market.At(0));
        await market.AcceptAsync(market.Outages(new OutageDescription(NetworkElement.Unit, 3, 3, 3, 0)));
        await using var browser = await TestBrowser.StartAsync();

        await browser.Page.GoToAsync($"{market.Url}/days/{date:O}");

        await browser.ShowsAsync("Europe/Berlin: UTC+2, and UTC+1 once the clocks have gone back");
        await browser.ShowsAsync("is out from 02:00\u00a0UTC+2 to 02:00\u00a0UTC+1");
        await browser.AssertUsableAsync("clock-change");
        await browser.Page.SetViewportAsync(new ViewPortOptions { Width = 700, Height = 800 });
        await UntilAsync(
            async () =>
                await browser.Page.EvaluateExpressionAsync<string>(
                    "Chart.getChart(document.querySelector('#forecast canvas')).scales.x.ticks.map(tick => "
                        + "tick.label).join()"
                ) == "00:00,03:00,06:00,09:00,12:00,15:00,18:00,21:00,24:00",
            "the ticks are on whole hours"
        );
        Assert.Empty(browser.Errors);
    }
}
