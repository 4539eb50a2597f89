using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Connections;
using Parley.Tools.Registry;

namespace Parley.Tools.Http;

/// <summary>A tool that is one request to a fixed server.</summary>
internal sealed class HttpKind(ToolClient client, StoredHeaders stored, Credentials credentials) : IToolKind
{
    public string Name => "http";

    public IReadOnlyList<string> Fields { get; } =
        ["url", "method", "headers", "query", "body", "body_format", "pick", "connection"];

    public async Task<Tool> DefineAsync(
        Caller caller, ToolRequest request, Tool draft, FieldErrors errors, CancellationToken cancellation)
    {
        var method = request.Method?.ToUpperInvariant() ?? "POST";
        var tool = draft with
        {
            Url = request.Url,
            Method = method,
            Effect = method == "GET" ? Effect.Read : Effect.Write,
            Query = request.Query,
            Body = request.Body,
            BodyFormat = request.BodyFormat,
            Pick = request.Pick,
            Connection = request.Connection,
        };
        errors.OneOf("method", method, "GET", "POST", "PUT", "PATCH", "DELETE");
        HttpFields.CheckUrl(request.Url, errors);
        HttpFields.CheckHeaders(request, errors);
        HttpFields.CheckContent(tool, errors);

        var declared = new DeclaredArguments(tool with { Bind = request.Bind });
        var headers = request.Headers?.Where(header => header.Value is not null).ToDictionary() ?? [];
        var templates = new HeaderTemplates(headers, declared.CanFill);
        await CheckPlaceholdersAsync("url", Template.Names(tool.Url ?? ""));
        await CheckPlaceholdersAsync("query", JsonTemplate.Names(tool.Query));
        await CheckPlaceholdersAsync("body", JsonTemplate.Names(tool.Body));
        await CheckPlaceholdersAsync("headers", templates.Names);
        var integration = await credentials.CheckAsync(caller, tool.Connection, errors, cancellation);
        tool = tool with { Integration = tool.Integration ?? integration };
        return headers.Count == 0 ? tool : tool with
        {
            HeaderNames = [.. headers.Keys.Order(StringComparer.Ordinal)],
            SealedHeaders = stored.Seal(caller, tool, headers, templates.HasTemplates),
        };

        async Task CheckPlaceholdersAsync(string field, IEnumerable<string> names)
        {
            if (names.FirstOrDefault(name => !declared.CanFill(name)) is { } unknown)
            {
                errors.Add(field, $"uses {{{{{unknown}}}}}, which is neither a property in \"parameters\" nor bound");
            }

            await stored.CheckSecretsAsync(caller, field, names, errors, cancellation);
        }
    }

    public async Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation)
    {
        var template = new RequestTemplate(call.Tool, stored.Open(call));
        var request = template.Fill(call.Arguments, await stored.RevealAsync(call, template.Names, cancellation));
        return await client.SendAsync(call, request, cancellation);
    }
}
