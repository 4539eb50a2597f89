using System.Runtime.InteropServices;
using System.Text.Json;
using ModelContextProtocol.Protocol;
using Parley.Gateway.Cors;
using Parley.Gateway.OAuth;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Hosting;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp;

/// <summary>What a request to the MCP server passes before the SDK reads it.</summary>
internal sealed class McpEdge(McpTransport transport, IConfiguration configuration)
{
    public const string SessionHeader = "Mcp-Session-Id";

    private readonly string[] _origins = [configuration.PublicUrl(), .. CrossOrigin.Listed(configuration)];

    public async Task ServeAsync(HttpContext http)
    {
        if (!http.Request.Headers.Origin.All(IsAllowed))
        {
            throw Problems.Forbidden("A page on this origin may not use MCP. List it in PARLEY_CORS_ORIGINS.");
        }

        if (!http.Request.HasJsonContentType())
        {
            throw new ProblemException(415, "unsupported_media_type", "Send \"Content-Type: application/json\".");
        }

        // Read as any body is, because the SDK fails without a reason on a repeated field or half a character.
        var message = await http.Request.ReadJsonObjectAsync(http.RequestAborted);
        http.Request.Body = new MemoryStream(JsonMarshal.GetRawUtf8Value(message).ToArray());

        // A model chooses these requests, so it gets no operator's view even with an operator's key.
        var caller = http.GetCaller();
        caller = caller with { Scopes = [.. caller.Scopes.Intersect(ProtectedResource.AllScopes)] };
        http.Features.Set(new McpPeer(caller, TakeSession(http, message), http.RequestAborted));
        try
        {
            await transport.Endpoint(http);
        }
        catch (JsonException) when (!http.Response.HasStarted)
        {
            // The SDK reads some parameters, such as those of "initialize", outside its own handling of errors.
            throw Problems.Invalid("params", "does not fit the method");
        }
    }

    // A page that rebinds its name to this machine keeps its own name as its origin.
    private bool IsAllowed(string? origin) =>
        _origins.Contains("*") || _origins.Contains(origin, StringComparer.OrdinalIgnoreCase)
        || (Uri.TryCreate(origin, UriKind.Absolute, out var page)
            && page is { Scheme: "http" or "https", IsLoopback: true });

    // Nothing is kept for a session. Its id only says whose request a cancellation means, and the SDK must not see it.
    private static string? TakeSession(HttpContext http, JsonElement message)
    {
        if (message.TryGetProperty("method", out var method) && method.ToString() is RequestMethods.Initialize)
        {
            http.Response.Headers[SessionHeader] = NewIds.Fresh("mcp");
        }

        return http.Request.Headers.Remove(SessionHeader, out var session) ? session.ToString() : null;
    }
}
