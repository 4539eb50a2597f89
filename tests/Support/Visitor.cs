using System.Net;
using System.Text.RegularExpressions;

namespace Parley.Tests.Support;

/// <summary>As much of a browser as a connection's sign-in needs: cookies, redirects and a form.</summary>
public sealed partial class Visitor : IDisposable
{
    private readonly HttpClient _client = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });

    /// <summary>Goes the whole way from a sign-in link, and returns the last page.</summary>
    public static async Task<Reply> SignInAsync(string link, params (string Name, string Value)[] typed)
    {
        using var visitor = new Visitor();
        var reply = await visitor.SubmitAsync(link, await visitor.OpenAsync(link), typed);
        while (reply.Headers.TryGetValue("Location", out var next))
        {
            reply = await visitor.OpenAsync(next);
        }

        return reply;
    }

    public async Task<Reply> OpenAsync(string address)
    {
        using var response = await _client.GetAsync(address);
        return await Reply.ReadAsync(response);
    }

    /// <summary>Sends the form of the page that the link showed.</summary>
    public async Task<Reply> SubmitAsync(string link, Reply page, params (string Name, string Value)[] typed)
    {
        using var form = new FormUrlEncodedContent(Hidden().Matches(page.Body)
            .Select(field => (Name: field.Groups[1].Value, Value: WebUtility.HtmlDecode(field.Groups[2].Value)))
            .Concat(typed)
            .Select(field => KeyValuePair.Create(field.Name, field.Value)));
        using var response = await _client.PostAsync(new Uri(link).GetLeftPart(UriPartial.Path), form);
        return await Reply.ReadAsync(response);
    }

    public void Dispose() => _client.Dispose();

    [GeneratedRegex("""type="hidden" name="(\w+)" value="([^"]*)""")]
    private static partial Regex Hidden();
}
