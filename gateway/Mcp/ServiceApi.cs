using System.Globalization;
using System.Net.Http.Headers;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Parley.Gateway.Proxy;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp;

/// <summary>
/// Calls the public API as the caller, with no scope added. So each service decides what MCP may see and do by the
/// rules that it has anyway.
/// </summary>
internal sealed class ServiceApi(IHttpClientFactory clients, SignedIdentity identity)
{
    private const int MaxValueLength = 1000;

    /// <summary>Escapes each value, so that no id from a client can lead to another route.</summary>
    public static string Path(FormattableString path) => string.Format(
        CultureInfo.InvariantCulture, path.Format, Array.ConvertAll(path.GetArguments(), Escape));

    /// <summary>For a list whose first page has no cursor.</summary>
    public static string PageOf(string list, int limit, string? after) =>
        list + (after is null or "" ? Path($"?limit={limit}") : Path($"?limit={limit}&after={after}"));

    public Task<T> GetAsync<T>(Caller caller, string path, CancellationToken cancellation) =>
        ReadAsync<T>(caller, new(HttpMethod.Get, path), cancellation);

    public Task<T> PostAsync<T>(Caller caller, string path, object body, CancellationToken cancellation)
    {
        var content = new StringContent(WireJson.Write(body), new MediaTypeHeaderValue("application/json"));
        return ReadAsync<T>(caller, new(HttpMethod.Post, path) { Content = content }, cancellation);
    }

    public Task DeleteAsync(Caller caller, string path, CancellationToken cancellation) =>
        SendAsync(caller, new(HttpMethod.Delete, path), _ => Task.FromResult(true), cancellation);

    /// <summary>Every item of a list.</summary>
    public async IAsyncEnumerable<T> ListAsync<T>(
        Caller caller, string list, [EnumeratorCancellation] CancellationToken cancellation)
    {
        string? after = null;
        do
        {
            (var items, after) = await GetAsync<Page<T>>(caller, PageOf(list, Paging.MaxLimit, after), cancellation);
            foreach (var item in items)
            {
                yield return item;
            }
        }
        while (after is not null);
    }

    /// <summary>Hands on the body of a good answer as it arrives.</summary>
    /// <exception cref="ProblemException">The service refused, or could not be reached.</exception>
    public async Task<T> SendAsync<T>(
        Caller caller, HttpRequestMessage request, Func<Stream, Task<T>> read, CancellationToken cancellation)
    {
        using var sent = request;
        var path = request.RequestUri!.OriginalString;
        var owner = Upstream.All.First(upstream => upstream.Resources.Contains(path.Split('/', '?')[2]));
        request.RequestUri = new(owner.HttpAddress + path);
        request.Headers.Add(SignedIdentity.Header, identity.Sign(caller));
        try
        {
            using var response = await clients.CreateClient(ProxyRoutes.Client)
                .SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
            return response.IsSuccessStatusCode
                ? await read(await response.Content.ReadAsStreamAsync(cancellation))
                : throw await RefusalOfAsync(response, cancellation);
        }
        catch (Exception away) when (away is HttpRequestException or IOException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            throw Problems.Unavailable($"The {owner.Name} service");
        }
    }

    private static object Escape(object? value) => Convert.ToString(value, CultureInfo.InvariantCulture) switch
    {
        { Length: > 0 and <= MaxValueLength } and not ("." or "..") and var text when !text.Contains('\0') =>
            Uri.EscapeDataString(text),
        _ => throw new ProblemException(
            400, Problems.InvalidCode, "A name, id or cursor is empty, too long, or only dots, or holds a NUL."),
    };

    private static async Task<ProblemException> RefusalOfAsync(
        HttpResponseMessage response, CancellationToken cancellation)
    {
        var status = (int)response.StatusCode;
        var (code, detail) = response.Content.Headers.ContentType?.MediaType is "application/problem+json"
            ? WireJson.Read<Refusal>(await response.Content.ReadAsStringAsync(cancellation))
            : new(Problems.InvalidCode, $"The request was refused: {response.ReasonPhrase}.");
        return new(status, code, detail);
    }

    private Task<T> ReadAsync<T>(Caller caller, HttpRequestMessage request, CancellationToken cancellation) =>
        SendAsync(
            caller, request,
            async body => (await JsonSerializer.DeserializeAsync<T>(body, WireJson.Options, cancellation))!,
            cancellation);

    private sealed record Refusal(string Code, string Detail);
}

/// <summary>Anything in a list of which only the name matters.</summary>
internal sealed record Named(string Name);
