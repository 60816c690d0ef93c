using System.Collections.Concurrent;
using PuppeteerSharp;

namespace DerMarket.Tests.Support;

/// <summary>One page in headless Chromium, with all that went wrong in it and all that it fetched.</summary>
internal sealed class TestBrowser(IBrowser browser, IPage page) : IAsyncDisposable
{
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

    public ValueTask DisposeAsync() => browser.DisposeAsync();

    private void Note(string? error)
    {
        if (error is not null)
        {
            Errors.Enqueue(error);
        }
    }
}
