using Microsoft.Playwright;

namespace Parley.Tests.Web;

/// <summary>A class fixture: the machine's own Chromium or Chrome, headless, started when a test first asks.</summary>
public sealed class Browser : IAsyncDisposable
{
    private const string Setting = "PARLEY_TEST_BROWSER";

    private static readonly string[] Names =
        ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "chrome.exe"];

    private IPlaywright? _playwright;
    private IBrowser? _browser;

    /// <summary>A browser profile with nothing stored. Skips the test when there is no browser.</summary>
    public async Task<IBrowserContext> NewContextAsync()
    {
        var executable = Find();
        Assert.SkipWhen(executable is null, $"No Chromium or Chrome is on the PATH, and {Setting} names none.");

        _playwright ??= await Playwright.CreateAsync();
        _browser ??= await _playwright.Chromium.LaunchAsync(new()
        {
            ExecutablePath = executable,
            Args = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"],
        });

        var patience = (float)Wait.Patience.TotalMilliseconds;
        var context = await _browser.NewContextAsync(new() { Locale = "en-US" });
        context.SetDefaultTimeout(patience);
        Assertions.SetDefaultExpectTimeout(patience);
        return context;
    }

    public async ValueTask DisposeAsync()
    {
        if (_browser is not null)
        {
            await _browser.DisposeAsync();
        }

        _playwright?.Dispose();
    }

    private static string? Find()
    {
        if (Environment.GetEnvironmentVariable(Setting) is { Length: > 0 } named)
        {
            return named;
        }

        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        return Names.SelectMany(name => folders.Select(folder => Path.Combine(folder, name)))
            .FirstOrDefault(File.Exists);
    }
}
