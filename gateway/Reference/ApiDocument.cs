using System.Text.Json.Nodes;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;
using Parley.Gateway.OAuth;
using Parley.Gateway.Proxy;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Reference;

/// <summary>The one OpenAPI document of the public API.</summary>
internal sealed class ApiDocument(
    [FromKeyedServices("v1")] IOpenApiDocumentProvider own, IHttpClientFactory clients, SignedIdentity identity)
{
    private const string Conventions =
        """
        Send a key or a user token as `Authorization: Bearer …`. A key acts for an end user by adding
        `Parley-User: <id>`. Lists take `limit` and `after`. Errors are RFC 9457 problem details with a stable `code`.
        """;

    // Written out, because its messages have the protocol's own schema and no type here.
    private const string Mcp =
        """
        {"post": {
          "tags": ["MCP server"],
          "summary": "Send a Model Context Protocol message, over Streamable HTTP",
          "description": "Also takes OAuth access tokens. A 401 points to the metadata that a client signs in by.",
          "requestBody": {"required": true, "content": {"application/json": {"schema": {"type": "object"}}}},
          "responses": {
            "200": {"description": "Any progress, then the answer", "content": {"text/event-stream": {}}},
            "202": {"description": "The message was a notification"}}}}
        """;

    private string? _merged;

    public async Task<string> GetAsync(CancellationToken cancellation) => _merged ??= await MergeAsync(cancellation);

    private async Task<string> MergeAsync(CancellationToken cancellation)
    {
        var theirs = await Task.WhenAll(Upstream.All.Select(upstream => FetchAsync(upstream, cancellation)));
        var document = await own.GetOpenApiDocumentAsync(cancellation);
        document.Info = new() { Title = "Parley", Version = "v1", Description = Conventions };
        document.Servers = [new() { Url = "/" }];
        document.AddComponent<IOpenApiSecurityScheme>(
            "bearer", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
        document.Security = [new() { [new("bearer", document)] = [] }];

        var merged = JsonNode.Parse(await document.SerializeAsJsonAsync(OpenApiSpecVersion.OpenApi3_1, cancellation))!;
        merged["paths"]!["/health"]!["get"]!["security"] = new JsonArray();
        merged["paths"]![ProtectedResource.Path] = JsonNode.Parse(Mcp);
        foreach (var (upstream, added) in Upstream.All.Zip(theirs))
        {
            OpenApiMerge.Add(merged.AsObject(), upstream.Name, added);
        }

        return merged.ToJsonString();
    }

    private async Task<string> FetchAsync(Upstream upstream, CancellationToken cancellation)
    {
        var client = clients.CreateClient(ProxyRoutes.Client);
        client.DefaultRequestHeaders.Add(SignedIdentity.Header, identity.Sign(Caller.Parley()));
        try
        {
            return await client.GetStringAsync($"{upstream.HttpAddress}/openapi.json", cancellation);
        }
        catch (HttpRequestException)
        {
            throw Problems.Unavailable($"The {upstream.Name} service");
        }
    }
}
