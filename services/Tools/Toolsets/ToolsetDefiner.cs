using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Connections;
using Parley.Tools.Http;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>Reads a toolset's source, and stores what it offers on the tenant's terms.</summary>
internal sealed class ToolsetDefiner(
    IEnumerable<IToolsetKind> kinds, ToolsetStore store, ToolsetWriter writer, HeaderVault vault,
    Credentials credentials)
{
    private const int MaxDescriptionLength = 1_000;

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
            HeaderNames = request.Headers is { Count: > 0 } given ? [.. given.Keys.Order(StringComparer.Ordinal)] : null,
            Warnings = import.Warnings,
        };
        var selection = new Selection(toolset, import.Tools);
        var members = selection.Define(errors);
        errors.ThrowIfAny();
        return await writer.WriteAsync(
            caller, toolset with { DisabledTools = selection.Disabled }, members, request.Headers,
            ChangeCause.Definition, cancellation);
    }

    /// <summary>Asks the source again, as the caller.</summary>
    public async Task<Toolset> RefreshAsync(Caller caller, Toolset toolset, CancellationToken cancellation)
    {
        var kind = kinds.FirstOrDefault(kind => kind.Name == toolset.Kind && kind.IsRefreshable)
            ?? throw new ProblemException(
                409, "not_refreshable", $"A toolset of kind {toolset.Kind} has no server to ask. PUT it again.");
        var (errors, headers) = (new FieldErrors(), vault.Open(caller, toolset));
        var import = await kind.ImportAsync(
            caller, toolset.Name, toolset with { Headers = headers }, errors, cancellation);
        errors.ThrowIfAny();

        var (next, members) = RemoteChanges.Follow(
            toolset, await store.ListMembersAsync(caller, toolset.Name, cancellation), import);
        return await writer.WriteAsync(caller, next, members, headers, ChangeCause.Remote, cancellation);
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
        errors.Check(
            "connection",
            request.Connection is null || await credentials.ExistsAsync(caller, request.Connection, cancellation),
            "does not exist. Create it first");

        var chosen = kinds.FirstOrDefault(kind => kind.Name == request.Kind);
        foreach (var field in chosen is null ? [] : request.KindFieldsGiven().Except(chosen.Fields))
        {
            errors.Add(field, $"is not a field of kind {request.Kind}");
        }

        errors.ThrowIfAny();
        return chosen!;
    }
}
