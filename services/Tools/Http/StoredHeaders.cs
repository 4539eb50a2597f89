using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Registry;
using Parley.Tools.Secrets;

namespace Parley.Tools.Http;

/// <summary>Opens a tool's headers and secrets for one call, and marks them as not to be repeated.</summary>
internal sealed class StoredHeaders(HeaderVault vault, SecretStore secrets)
{
    /// <summary>
    /// Sealed beside headers that are templates, under a name that no header can have. Headers that were stored
    /// before there were templates lack it, so their braces stay text.
    /// </summary>
    private const string TemplateMark = ":templates";

    private const int MaxSecrets = 16;

    public async Task CheckSecretsAsync(
        Caller caller, string field, IEnumerable<string> placeholders, FieldErrors errors,
        CancellationToken cancellation)
    {
        string[] needed = [.. SecretsAmong(placeholders)];
        errors.Check(field, needed.Length <= MaxSecrets, $"can use at most {MaxSecrets} secrets");
        foreach (var name in needed.Take(MaxSecrets))
        {
            errors.Check(
                field, await secrets.ExistsAsync(caller, name, cancellation),
                $"uses the secret \"{name}\", which is not set. Set it first, with PUT /v1/secrets/{name}");
        }
    }

    public byte[] Seal(Caller caller, Tool tool, IReadOnlyDictionary<string, string> headers, bool areTemplates) =>
        vault.Seal(
            caller, tool, areTemplates ? new Dictionary<string, string>(headers) { [TemplateMark] = "" } : headers);

    public HeaderTemplates Open(ToolCall call)
    {
        Dictionary<string, string> stored;
        try
        {
            stored = vault.Open(call.Caller, call.Tool);
        }
        catch (ProblemException unreadable)
        {
            throw ToolFailure.NotMade(unreadable.Code, unreadable.Message);
        }

        // A toolset's headers serve many tools, so they can name secrets but no arguments.
        var headers = stored.Remove(TemplateMark)
            ? new HeaderTemplates(stored, new DeclaredArguments(call.Tool).CanFill)
            : new(stored, name => call.Tool.Operation is not null && Template.SecretOf(name) is not null);
        foreach (var credential in headers.Credentials)
        {
            call.Secrets.Add(credential);
        }

        return headers;
    }

    public async Task<Dictionary<string, string>> RevealAsync(
        ToolCall call, IEnumerable<string> placeholders, CancellationToken cancellation)
    {
        Dictionary<string, string> values = [];
        foreach (var name in SecretsAmong(placeholders))
        {
            values[name] = await secrets.RevealAsync(call.Caller, name, call.Secrets, cancellation);

            // A header carries it without the line break that it may have been stored with.
            call.Secrets.Add(values[name].Trim());
        }

        return values;
    }

    private static IEnumerable<string> SecretsAmong(IEnumerable<string> placeholders) =>
        placeholders.Select(Template.SecretOf).OfType<string>().Distinct();
}
