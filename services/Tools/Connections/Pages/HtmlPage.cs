using System.Security.Cryptography;
using System.Text;

namespace Parley.Tools.Connections.Pages;

/// <summary>A page that runs no script and loads nothing.</summary>
internal sealed record HtmlPage(int Status, string Title, Markup Content) : IResult
{
    // A browser hashes it with its line ends normalised.
    private static readonly string Style =
        """
        :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
        body { margin: 0; padding: 12vh 16px; }
        body { background: light-dark(#f6f6f4, #17191b); color: light-dark(#1c1f21, #e8eaeb); }
        main { max-width: 26em; margin: auto; padding: 24px 28px; border-radius: 12px; overflow-wrap: anywhere; }
        main { border: 1px solid light-dark(#e5e5e2, #2e3236); background: light-dark(#fff, #1e2124); }
        main, form { display: grid; gap: 14px; }
        h1, p { margin: 0; }
        h1 { font-size: 1.3em; line-height: 1.3; }
        label, .note { font-size: 0.875em; color: light-dark(#5b6166, #a0a7ad); }
        input, button { box-sizing: border-box; width: 100%; padding: 8px 12px; border-radius: 8px; font: inherit; }
        input { margin-top: 4px; border: 1px solid #8a8f94; background: none; font-size: 1rem; }
        button { border: 0; font-weight: 550; cursor: pointer; }
        button { background: light-dark(#0f6e66, #5fd0c0); color: light-dark(#fff, #062824); }
        [role=alert] { color: light-dark(#b3261e, #ff9d94); }
        """.ReplaceLineEndings("\n");

    private static readonly string StyleHash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(Style)));

    /// <summary>Where its form may lead, as a Content Security Policy says it.</summary>
    public string FormAction { get; init; } = "'none'";

    public Task ExecuteAsync(HttpContext http)
    {
        http.Response.Headers.ContentSecurityPolicy =
            $"default-src 'none'; style-src 'sha256-{StyleHash}'; base-uri 'none'; frame-ancestors 'none'; "
            + $"form-action {FormAction}";
        var html = Markup.Of(
            $"""
            <!doctype html>
            <html lang="en">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{Title}</title>
            <style>{Markup.Trusted(Style)}</style>
            <main>
            <h1>{Title}</h1>
            {Content}
            </main>
            </html>
            """);
        return TypedResults.Text(html.ToString(), "text/html", Encoding.UTF8, Status).ExecuteAsync(http);
    }
}
