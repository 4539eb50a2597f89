using System.Net;
using System.Security.Cryptography;
using System.Text;
using OpenIddict.Abstractions;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.OAuth.Server;

/// <summary>What a person sent from the consent page.</summary>
internal sealed record ConsentAnswer(bool IsAllowed, string Secret, string User, IReadOnlyList<string> Scopes)
{
    /// <summary>Null for a form that a client sent, to start with.</summary>
    public static ConsentAnswer? From(IFormCollection form) => form["decision"] is [var decision]
        ? new(decision is "allow", $"{form["password"]}".Trim(), $"{form["user"]}".Trim(), form["allowed"]!)
        : null;
}

/// <summary>The page on which a person lets a client in. It has no script, and loads nothing.</summary>
internal sealed record ConsentPage(OpenIddictRequest Request, string Client, string Site, IReadOnlyList<string> Asked)
{
    private const string Style =
        """
        :root { color-scheme: light dark; --accent: light-dark(#0f6e66, #5fd0c0); accent-color: var(--accent); }
        * { box-sizing: border-box; }
        body { margin: 0; padding: 8vh 16px 32px; font: 16px / 1.5 system-ui, sans-serif; overflow-wrap: anywhere;
          color: light-dark(#1c1f21, #e8eaeb); background: light-dark(#f6f6f4, #17191b); }
        main { max-width: 460px; margin: auto; padding: 32px; border-radius: 12px;
          border: 1px solid light-dark(#e5e5e2, #2e3236); background: light-dark(#fff, #1e2124); }
        h1 { margin: 0 0 12px; font-size: 22px; line-height: 1.3; }
        fieldset { margin: 20px 0; padding: 0; border: 0; }
        fieldset label { display: flex; gap: 10px; align-items: baseline; margin-top: 6px; }
        legend, label[for] { display: block; padding: 0; font-weight: 600; }
        small { display: block; margin: 4px 0 16px; font-size: 13px; color: light-dark(#5b6166, #a0a7ad); }
        input[id], button { width: 100%; margin-top: 4px; padding: 9px 12px; border-radius: 8px; font: inherit;
          color: inherit; background: none; border: 1px solid light-dark(#8a9094, #6b7278); }
        button { font-weight: 600; cursor: pointer; }
        button[value=allow] { color: light-dark(#fff, #062824); background: var(--accent); border: 0; }
        :focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
        .buttons { display: flex; gap: 12px; }
        [role=alert] { color: light-dark(#b3261e, #ff9d94); }
        """;

    private static readonly string StyleHash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(Style)));

    // No form-action, because Chrome holds the redirect to the client, and that one's own redirects, to it too.
    private static readonly string Policy =
        $"default-src 'none'; style-src 'sha256-{StyleHash}'; base-uri 'none'; frame-ancestors 'none'";

    private static readonly string[] Carried =
        ["client_id", "redirect_uri", "response_type", "scope", "state", "code_challenge", "code_challenge_method"];

    private static readonly Dictionary<string, string> Meanings = new()
    {
        [Scopes.Chat] = "Talk to agents, use the tools that are offered, and read and change your memories",
        [Scopes.Retrieval] = "Search and read documents",
        [Scopes.Tools] = "Use the tools that are offered",
        [Scopes.Agents] = "Read the instructions of skills",
    };

    /// <summary>What was sent before, when the page is shown again. Its secret is never written back.</summary>
    public ConsentAnswer? Answer { get; init; }

    public string? Refusal { get; init; }

    public Task WriteAsync(HttpResponse response)
    {
        response.ContentType = "text/html; charset=utf-8";
        response.Headers.ContentSecurityPolicy = Policy;
        response.Headers.XFrameOptions = "DENY";
        response.Headers.CacheControl = "no-store";
        response.Headers["Referrer-Policy"] = "no-referrer";
        return response.WriteAsync(Html());
    }

    private static string Text(string? text) => WebUtility.HtmlEncode(text ?? "");

    private string Html() =>
        $"""
        <!doctype html>
        <html lang="en">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>Connect to Parley</title>
        <style>{Style}</style>
        <main>
          <h1>Connect <bdi>{Text(Client)}</bdi> to Parley?</h1>
          <p>Access goes to {Receiver()}. The app chose its own name, so go on only if you have just asked it to
            connect.</p>
          <form method="post" action="{OAuthRoutes.Authorize}">
            {string.Concat(Carried.Where(Request.HasParameter).Select(Hidden))}
            <fieldset>
              <legend>Within your own permissions, it can</legend>
              {string.Concat(Asked.Select(Checkbox))}
            </fieldset>
            <label for="password">Your Parley key or user token</label>
            <input id="password" name="password" type="password" required autocomplete="off" aria-describedby="kept">
            <small id="kept">The app never sees it, and loses access when the key is revoked.</small>
            <label for="user">User (optional)</label>
            <input id="user" name="user" value="{Text(Answer?.User)}" autocomplete="off" aria-describedby="whose">
            <small id="whose">With a key: whose conversations and memories the app uses.</small>
            {(Refusal is null ? "" : $"<p role=\"alert\">{Text(Refusal)}</p>")}
            <div class="buttons">
              <button name="decision" value="allow">Allow</button>
              <button name="decision" value="deny" formnovalidate>Deny</button>
            </div>
          </form>
        </main>
        </html>
        """;

    private string Receiver() => Site switch
    {
        "localhost" => "<strong>a program on this computer</strong>",
        [.., ':'] => $"the program on this device that opens <strong>{Text(Site)}</strong> links",
        _ => $"<strong>{Text(Site)}</strong>",
    };

    private string Hidden(string name) =>
        $"""<input type="hidden" name="{name}" value="{Text((string?)Request[name])}">""";

    private string Checkbox(string scope)
    {
        var state = Answer?.Scopes.Contains(scope) is false ? "" : " checked";
        return $"""<label><input type="checkbox" name="allowed" value="{scope}"{state}>{Meanings[scope]}</label>""";
    }
}
