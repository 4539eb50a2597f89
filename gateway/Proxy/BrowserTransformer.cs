using Microsoft.AspNetCore.Http.Features;
using Microsoft.Net.Http.Headers;
using Parley.ServiceDefaults.Identity;
using Yarp.ReverseProxy.Forwarder;

namespace Parley.Gateway.Proxy;

/// <summary>For a service's pages that need no credential. They get the browser's cookies, and no identity.</summary>
internal sealed class BrowserTransformer : HttpTransformer
{
    private static readonly string[] Withheld = [HeaderNames.Authorization, HeaderNames.Host, SignedIdentity.Header];

    public override async ValueTask TransformRequestAsync(
        HttpContext http, HttpRequestMessage request, string address, CancellationToken cancellation)
    {
        // The query holds a sign-in link or an authorization code.
        http.Features.Get<IHttpActivityFeature>()?.Activity.SetTag("url.query", null);
        http.Response.Headers.XContentTypeOptions = "nosniff";

        await base.TransformRequestAsync(http, request, address, cancellation);
        foreach (var header in Withheld)
        {
            request.Headers.Remove(header);
        }
    }
}
