using Microsoft.AspNetCore.Http.Features;
using Microsoft.Net.Http.Headers;
using Parley.Gateway.SignIn;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Yarp.ReverseProxy.Forwarder;

namespace Parley.Gateway.Proxy;

/// <summary>Swaps the client's credential for a signed identity, so that no service ever sees a key.</summary>
internal sealed class IdentityTransformer(SignedIdentity identity) : HttpTransformer
{
    private static readonly string[] Withheld =
    [
        HeaderNames.Authorization, HeaderNames.Cookie, HeaderNames.Host, Credentials.UserHeader, SignedIdentity.Header,
        Idempotency.SeedHeader, Idempotency.RepeatedSeedHeader,
    ];

    public override async ValueTask TransformRequestAsync(
        HttpContext http, HttpRequestMessage request, string address, CancellationToken cancellation)
    {
        await base.TransformRequestAsync(http, request, address, cancellation);
        foreach (var header in Withheld)
        {
            request.Headers.Remove(header);
        }

        request.Headers.TryAddWithoutValidation(SignedIdentity.Header, identity.Sign(http.GetCaller()));

        if (http.Request.Query.ContainsKey(EventsTokens.Parameter))
        {
            var rest = http.Request.Query.Where(
                field => !field.Key.Equals(EventsTokens.Parameter, StringComparison.OrdinalIgnoreCase));
            request.RequestUri = RequestUtilities.MakeDestinationAddress(
                address, http.Request.Path, QueryString.Create(rest));
        }
        else if (http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget is ['/', ..] target)
        {
            // As the client wrote it: once decoded, an escaped '%' or '/' in an id cannot be told from a real one.
            request.RequestUri = new(address + target);
        }

        // Lets the service refuse a large body before any of it is sent.
        if (http.Request.ContentLength > BodyLimit.Default)
        {
            request.Headers.ExpectContinue = true;
        }
    }

    public override async ValueTask<bool> TransformResponseAsync(
        HttpContext http, HttpResponseMessage? response, CancellationToken cancellation)
    {
        // After the service's headers, or one that sets this too would have it sent twice.
        var hasBody = await base.TransformResponseAsync(http, response, cancellation);
        http.Response.Headers.XContentTypeOptions = "nosniff";
        return hasBody;
    }
}
