using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Http;
using Parley.Tools.OpenApi.Importing;
using Parley.Tools.OpenApi.Parsing;
using Parley.Tools.Toolsets;

namespace Parley.Tools.OpenApi;

/// <summary>A toolset with a tool for each operation of an OpenAPI spec.</summary>
internal sealed class OpenApiToolsets(StoredHeaders headers) : IToolsetKind, IDisposable
{
    // A large spec takes a core for seconds, and many times its size in memory.
    private readonly SemaphoreSlim _imports = new(2);

    public string Name => OperationKind.Kind;

    public IReadOnlyList<string> Fields { get; } = ["spec", "base_url"];

    public async Task<Import> ImportAsync(
        Caller caller, string toolset, ToolsetRequest request, FieldErrors errors, CancellationToken cancellation)
    {
        errors.RequiredText("spec", request.Spec, SpecText.MaxLength);
        errors.Check(
            "base_url", request.BaseUrl is null || Servers.Usable(request.BaseUrl) is not null,
            "must be a whole http or https address with no user, query or braces, such as https://api.example.com/v1");
        await headers.CheckSecretsAsync(
            caller, "headers", request.Headers?.Values.SelectMany(Template.Names) ?? [], errors, cancellation);
        errors.ThrowIfAny();

        await _imports.WaitAsync(cancellation);
        try
        {
            return SpecImport.Of(request, cancellation);
        }
        finally
        {
            _imports.Release();
        }
    }

    public void Dispose() => _imports.Dispose();
}
