using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Schemas;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Connections;
using Parley.Tools.Http;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>Reads a toolset's source, and stores what it offers on the tenant's terms.</summary>
internal sealed class ToolsetDefiner(
    IEnumerable<IToolsetKind> kinds, ToolsetStore store, ToolsetWriter writer, HeaderVault vault,
    Credentials credentials, StoredHeaders storedHeaders, RefreshQueue refreshes)
{
    private const int MaxDescriptionLength = 1_000;
    private const int RefreshAttempts = 3;

    public async Task<Toolset> DefineAsync(
        Caller caller, string name, ToolsetRequest request, CancellationToken cancellation)
    {
        var errors = new FieldErrors();
        var kind = await CheckAsync(caller, name, request, errors, cancellation);
        var import = await kind.ImportAsync(caller, name, request, errors, cancellation);
        errors.ThrowIfAny();

        var toolset = new Toolset(name, request)
        {
            Description = request.Description ?? StorableText.Cut(import.Description ?? "", MaxDescriptionLength),
            Integration = request.Integration
                ?? StorableText.Cut(import.Title is [_, ..] title ? title : name, ToolDefiner.MaxIntegrationLength),
            HeaderNames = request.Headers?.Count > 0 ? [.. request.Headers.Keys.Order(StringComparer.Ordinal)] : null,
            Warnings = import.Warnings,
        };
        var selection = new Selection(toolset, import.Tools);
        var members = selection.Define(errors);
        errors.ThrowIfAny();
        toolset = toolset with
        {
            DisabledTools = selection.Disabled,
            Reviewed = kind.IsRefreshable
                ? new SortedDictionary<string, string>(
                    selection.Enabled.ToDictionary(tool => tool.Draft.Name, tool => tool.Fingerprint!),
                    StringComparer.Ordinal)
                : null,
        };
        refreshes.MarkFresh(new(caller.Tenant, name));
        return (await writer.WriteAsync(
            caller, toolset, members, request.Headers, ChangeCause.Definition, cancellation))!;
    }

    /// <summary>Asks the source again, as the caller.</summary>
    public async Task<Toolset> RefreshAsync(Caller caller, string name, CancellationToken cancellation)
    {
        for (var attempt = 0; attempt < RefreshAttempts; attempt++)
        {
            var toolset = await store.FindAsync(caller, name, cancellation) ?? throw Problems.NotFound("toolset", name);
            var kind = kinds.FirstOrDefault(kind => kind.Name == toolset.Kind && kind.IsRefreshable)
                ?? throw new ProblemException(
                    409, "not_refreshable", $"A toolset of kind {toolset.Kind} has no server to ask. PUT it again.");
            var (errors, headers) = (new FieldErrors(), vault.Open(caller, toolset));
            var import = await kind.ImportAsync(caller, name, toolset with { Headers = headers }, errors, cancellation);
            errors.ThrowIfAny();

            var (next, members) = RemoteChanges.Follow(toolset, import);
            if (await writer.WriteAsync(caller, next, members, headers, ChangeCause.Remote, cancellation) is { } stored)
            {
                return stored;
            }
        }

        throw new ProblemException(409, "conflict", $"Toolset \"{name}\" keeps being changed. Try again shortly.");
    }

    // All of this comes before the import, which may send the headers somewhere.
    private async Task<IToolsetKind> CheckAsync(
        Caller caller, string name, ToolsetRequest request, FieldErrors errors, CancellationToken cancellation)
    {
        errors.Name("name", name);
        errors.OneOf("kind", request.Kind ?? "", [.. kinds.Select(kind => kind.Name)]);
        errors.Text("description", request.Description, MaxDescriptionLength);
        errors.Text("integration", request.Integration, ToolDefiner.MaxIntegrationLength);
        errors.Check(
            "enabled_tools",
            request.EnabledTools is null || (request.EnabledTools.Count <= Toolset.MaxTools
                && request.EnabledTools.All(choice => choice is not null)),
            $"must be at most {Toolset.MaxTools} strings");
        errors.Check(
            "overrides",
            request.Overrides is null || (request.Overrides.Count <= Toolset.MaxTools
                && request.Overrides.Values.All(policy => policy is not null)),
            $"must be at most {Toolset.MaxTools} objects, each under a tool's name");
        HttpFields.CheckHeaders(new(request.Kind!, Headers: request.Headers, HeaderNames: request.HeaderNames), errors);
        await CheckCredentialsAsync(caller, request, errors, cancellation);

        // On a tool that can have every term, since no enabled tool may be one.
        var sample = Tool.Draft(name, request.Kind!, "", ObjectSchema.WithObjectType(null));
        Policies.Apply(sample, request with { Effect = Effect.Read }, errors);

        var chosen = kinds.FirstOrDefault(kind => kind.Name == request.Kind);
        foreach (var field in chosen is null ? [] : request.KindFieldsGiven().Except(chosen.Fields))
        {
            errors.Add(field, $"is not a field of kind {request.Kind}");
        }

        errors.ThrowIfAny();
        return chosen!;
    }

    private async Task CheckCredentialsAsync(
        Caller caller, ToolsetRequest request, FieldErrors errors, CancellationToken cancellation)
    {
        await credentials.CheckAsync(caller, request.Connection, errors, cancellation);
        var placeholders = request.Headers?.Values.OfType<string>().SelectMany(Template.Names) ?? [];
        await storedHeaders.CheckSecretsAsync(caller, "headers", placeholders, errors, cancellation);
    }
}
