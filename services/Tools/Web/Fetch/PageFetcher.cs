using System.Net.Http.Headers;
using Parley.ServiceDefaults.Egress;
using Parley.Tools.Calls;
using Parley.Tools.Http;

namespace Parley.Tools.Web.Fetch;

/// <summary>What a server gave, and the address at which the redirects ended.</summary>
internal sealed record Download(Uri Url, MediaTypeHeaderValue? Type, byte[] Bytes);

/// <summary>
/// Gets a page that a model chose. The private hosts that the operator opened for other tools are no place for it to
/// wander, so they are open only to a tool that lists its domains.
/// </summary>
internal sealed class PageFetcher(EgressGuard operators, EgressGuard publicOnly, TimeProvider time) : IDisposable
{
    private const string HttpError = "http_error";
    private const int MaxRedirects = 5;

    private readonly GuardedClient _listed = new(operators);
    private readonly GuardedClient _public = new(publicOnly);

    public async Task<Download> GetAsync(ToolCall call, Uri url, CancellationToken cancellation)
    {
        var domains = call.Tool.Web?.Domains;
        try
        {
            for (var redirects = 0; redirects <= MaxRedirects; redirects++)
            {
                if (!AllowList.Admits(domains, url))
                {
                    var what = redirects is 0 ? $"{url.IdnHost} is" : $"The page redirects to {url.IdnHost}, which is";
                    throw ToolFailure.NotMade(
                        "domain_not_allowed", $"{what} not allowed for this tool. {AllowList.Describe(domains!)}");
                }

                using var request = new HttpRequestMessage(HttpMethod.Get, url);
                request.Headers.Add("Accept", "text/html, text/*;q=0.9, */*;q=0.5");
                using var response = await (domains is null ? _public : _listed).SendAsync(request, cancellation);
                if (RedirectOf(url, response) is not { } next)
                {
                    return await ReadAsync(call, url, response, cancellation);
                }

                url = next;
            }

            throw new ToolFailure(HttpError, $"The page redirects more than {MaxRedirects} times.");
        }
        catch (HttpRequestException failure) when (failure.InnerException is EgressRefusedException && domains is null)
        {
            throw ToolFailure.NotMade(
                EgressRefusedException.Code,
                $"{url.IdnHost} is a private or reserved address. To reach one, the tool must list it in web.domains, "
                + $"and the operator in {EgressGuard.Setting}.");
        }
        catch (Exception failure) when (failure is HttpRequestException or IOException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            throw HttpFailures.Of(call, failure);
        }
    }

    public void Dispose()
    {
        _listed.Dispose();
        _public.Dispose();
    }

    private static Uri? RedirectOf(Uri url, HttpResponseMessage response) =>
        (int)response.StatusCode is not (301 or 302 or 303 or 307 or 308) ? null
        : response.Headers.Location is { } location && Uri.TryCreate(url, location, out var next)
            && AllowList.IsWebAddress(next) ? next
        : throw new ToolFailure(HttpError, "The page redirects to something that is not an http or https address.");

    private async Task<Download> ReadAsync(
        ToolCall call, Uri url, HttpResponseMessage response, CancellationToken cancellation)
    {
        if (!response.IsSuccessStatusCode)
        {
            // An error page starts with markup, which tells a model nothing.
            var failure = await HttpFailures.OfAsync(call, response, time.GetUtcNow(), cancellation);
            throw new ToolFailure(failure.Code, $"{url.IdnHost} answered {(int)response.StatusCode}.")
            {
                IsPassing = failure.IsPassing,
                RetryAfter = failure.RetryAfter,
            };
        }

        var type = response.Content.Headers.ContentType;
        return PageText.MayBeText(type?.MediaType)
            ? new(url, type, await GuardedClient.ReadAsync(response.Content, cancellation))
            : throw PageText.NotText(type?.MediaType);
    }
}
