using System.Collections.Concurrent;
using Deque.AxeCore.Commons;
using PuppeteerSharp;

namespace DerMarket.Tests.Support;

/// <summary>One page in headless Chromium, with all that went wrong in it and all that it fetched.</summary>
internal sealed class TestBrowser(IBrowser browser, IPage page) : IAsyncDisposable
{
    private const string SeriousViolations = """
        axe.run({ preload: false }).then(found => found.violations
            .filter(one => one.impact === "serious" || one.impact === "critical")
            .map(one => `${one.id}: ${one.nodes[0].html} ${one.nodes[0].failureSummary}`))
        """;

    public IPage Page => page;

    public ConcurrentQueue<string> Errors { get; } = [];

    public ConcurrentQueue<string> Requests { get; } = [];

    public static async Task<TestBrowser> StartAsync()
    {
        var name = Environment.GetEnvironmentVariable("DERMARKET_TEST_BROWSER") ?? "chromium";
        var browser = await Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = Environment
                    .GetEnvironmentVariable("PATH")!
                    .Split(Path.PathSeparator)
                    .Select(folder => Path.Combine(folder, name))
                    .First(File.Exists),
                Timeout = 120_000,

                // Chromium does not start as root with its sandbox.
                Args =
                [
                    "--disable-gpu",
                    "--disable-quic",
                    "--disable-component-update",
                    "--no-proxy-server",
                    .. Environment.IsPrivilegedProcess ? (string[])["--no-sandbox"] : [],
                ],
            }
        );
        var started = new TestBrowser(browser, await browser.NewPageAsync());
        started.Page.Console += (_, logged) =>
            started.Note(logged.Message.Type is ConsoleType.Error or ConsoleType.Warning ? logged.Message.Text : null);
        started.Page.PageError += (_, error) => started.Note(error.Message);
        started.Page.Dialog += (_, opened) => started.Note($"a script opened a dialog: {opened.Dialog.Message}");
        started.Page.Request += (_, sent) => started.Requests.Enqueue(sent.Request.Url);
        return started;
    }

    public Task<string> TextAsync() =>
        page.EvaluateExpressionAsync<string>("document.querySelector('main')?.innerText ?? ''");

    public Task ShowsAsync(string text) =>
        UntilAsync(
            async () => (await TextAsync()).Contains(text),
            $"the page shows \"{text}\"",
            () => string.Join('\n', Errors)
        );

    public Task<int> CountDrawnChartsAsync() =>
        page.EvaluateExpressionAsync<int>(
            "[...document.querySelectorAll('canvas')].filter(canvas => Chart.getChart(canvas)?.width > 100).length"
        );

    /// <summary>Presses Tab until an element has the focus.</summary>
    public async Task TabToAsync(string selector)
    {
        for (
            var presses = 0;
            !await page.EvaluateFunctionAsync<bool>("selector => document.activeElement.matches(selector)", selector);
            presses++
        )
        {
            Assert.True(presses < 50, $"The keyboard does not reach {selector}.");
            await page.Keyboard.PressAsync("Tab");
        }
    }

    /// <summary>
    /// The page fits a desktop and a phone, and axe-core finds nothing serious. If DERMARKET_TEST_SCREENSHOTS names a
    /// folder, both views are saved there.
    /// </summary>
    public async Task AssertUsableAsync(string name)
    {
        await page.EvaluateExpressionAsync(new BundledAxeScriptProvider().GetScript() + "; 0");
        foreach (var (width, scheme) in ((int, string)[])[(360, "dark"), (1280, "light")])
        {
            await page.SetViewportAsync(new ViewPortOptions { Width = width, Height = 800 });
            await page.EmulateMediaFeaturesAsync([
                new MediaFeatureValue { MediaFeature = MediaFeature.PrefersColorScheme, Value = scheme },
            ]);
            await UntilAsync(
                () => page.EvaluateExpressionAsync<bool>($"document.documentElement.scrollWidth <= {width}"),
                $"{name} fits {width} pixels"
            );
            var violations = await page.EvaluateExpressionAsync<string[]>(SeriousViolations);
            Assert.True(violations is [], $"{name} at {width}: {string.Join('\n', violations)}");
            if (Environment.GetEnvironmentVariable("DERMARKET_TEST_SCREENSHOTS") is { } folder)
            {
                await page.ScreenshotAsync(
                    Path.Combine(folder, $"{name}-{width}.png"),
                    new ScreenshotOptions { FullPage = true }
                );
            }
        }
    }

    /// <summary>Presses a button or a link that leads to another page.</summary>
    public Task FollowAsync(string selector) => Task.WhenAll(page.WaitForNavigationAsync(), page.ClickAsync(selector));

    public async Task SignInAsync(string token)
    {
        await page.TypeAsync("[name=token]", token);
        await FollowAsync("main button");
    }

    public ValueTask DisposeAsync() => browser.DisposeAsync();

    private void Note(string? error)
    {
        if (error is not null)
        {
            Errors.Enqueue(error);
        }
    }
}
