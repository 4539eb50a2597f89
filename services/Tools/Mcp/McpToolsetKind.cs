using Parley.ServiceDefaults.Egress;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Schemas;
using Parley.Tools.Calls;
using Parley.Tools.Registry;
using Parley.Tools.Secrets;
using Parley.Tools.Toolsets;

namespace Parley.Tools.Mcp;

/// <summary>Imports the tools of an MCP server.</summary>
internal sealed class McpToolsetKind(McpServers servers, LocalServers local, TimeProvider time) : IToolsetKind
{
    private const int MaxUrlLength = 2048;
    private const int DefaultTimeoutMs = 60_000;

    private static readonly TimeSpan ImportTimeout = TimeSpan.FromSeconds(60);

    public string Name => McpKind.Kind;

    public IReadOnlyList<string> Fields { get; } = ["url", "server", "trust_annotations"];

    public bool IsRefreshable => true;

    public async Task<Import> ImportAsync(
        Caller caller, string toolset, ToolsetRequest request, FieldErrors errors, CancellationToken cancellation)
    {
        var source = new Source(
            toolset, request.Url, request.Server, request.Headers ?? new Dictionary<string, string>(),
            request.Connection);
        Check(caller, source, errors);
        errors.ThrowIfAny();

        var secrets = new Revealed();
        var listing = await ListAsync(caller, source, secrets, cancellation);
        var (tools, warnings, seen) = (new List<ImportedTool>(), new List<string>(), new HashSet<string>());
        foreach (var listed in listing.Tools.OrderBy(tool => tool.Name, StringComparer.Ordinal))
        {
            var draft = Tool.Draft(
                listed.Name, Name, secrets.Redact(listed.Description), ObjectSchema.WithObjectType(listed.Schema));
            if ((seen.Add(listed.Name) ? FaultOf(listed, draft) : "another tool has its name") is { } fault)
            {
                warnings.Add(secrets.Redact($"\"{listed.Name}\" is left out: {fault}."));
                continue;
            }

            draft = draft with
            {
                Effect = request.TrustAnnotations is true ? listed.ClaimedEffect : Effect.Write,
                TimeoutMs = DefaultTimeoutMs,
                Remote = new(listed.Name, listed.Fingerprint, source.Url, source.Server),
            };
            tools.Add(new(draft, []) { Fingerprint = listed.Fingerprint });
        }

        return new(tools, listing.Title, secrets.Redact(listing.Instructions ?? "")) { Warnings = warnings };
    }

    private void Check(Caller caller, Source source, FieldErrors errors)
    {
        if (source.Server is { } server)
        {
            const string OnlyRemote = "cannot be set beside \"server\"";
            errors.Check("url", source.Url is null, OnlyRemote);
            errors.Check("headers", source.Headers.Count == 0, OnlyRemote);
            errors.Check("connection", source.Connection is null, OnlyRemote);
            var offered = string.Join(", ", local.NamesFor(caller).DefaultIfEmpty("there is none"));
            errors.Check(
                "server", local.Find(caller, server) is not null, $"must be one that the operator offers: {offered}");
            return;
        }

        errors.Text("url", source.Url, MaxUrlLength);
        errors.Check(
            "url", Uri.TryCreate(source.Url, UriKind.Absolute, out var url) && url.Scheme is "http" or "https",
            "must be a whole http or https address, such as https://mcp.example.com/mcp, unless \"server\" is set");
        errors.Check("url", url?.UserInfo is null or "", "cannot hold a user or password; use \"headers\"");
        foreach (var header in source.Headers.Keys)
        {
            var isProtocols = header.StartsWith("Mcp-", StringComparison.OrdinalIgnoreCase)
                || header.ToUpperInvariant() is "ACCEPT" or "CONTENT-TYPE" or "LAST-EVENT-ID";
            errors.Check($"headers.{header}", !isProtocols, "is set by Parley");
        }
    }

    private async Task<Listing> ListAsync(
        Caller caller, Source source, Revealed secrets, CancellationToken cancellation)
    {
        using var timeout = new CancellationTokenSource(ImportTimeout, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, timeout.Token);
        try
        {
            return await servers.UseAsync(
                caller, source, secrets, session => session.ListAsync(either.Token), either.Token);
        }
        catch (Exception failure) when (failure is ToolFailure || McpFailures.IsServers(failure))
        {
            cancellation.ThrowIfCancellationRequested();
            var error = CallError.Of(McpFailures.Of(failure, sent: null), secrets);
            throw error.Code switch
            {
                "connection_required" or "user_required" => new ProblemException(
                    409, error.Code,
                    $"Listing the server's tools needs the connection \"{source.Connection}\". Connect it first. "
                    + "If each user makes it, name one who has in Parley-User."),
                "busy" => new(429, error.Code, "Too many MCP sessions are in use. Try again shortly.")
                {
                    RetryAfter = TimeSpan.FromSeconds(1),
                },
                EgressRefusedException.Code or "origin_not_allowed" => new(400, error.Code, error.Message),
                _ => new(502, error.Code, error.Message),
            };
        }
    }

    private static string? FaultOf(ListedTool listed, Tool draft)
    {
        try
        {
            _ = new ObjectSchema(WireJson.Write(draft.Parameters));
            return listed.NeedsTasks ? "it runs only as a task" : null;
        }
        catch (BadSchemaException bad)
        {
            return $"its schema {bad.Message}";
        }
        catch (ArgumentException)
        {
            return "its schema has a field twice";
        }
    }
}
