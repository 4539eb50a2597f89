using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Plans;
using Parley.ServiceDefaults.Schemas;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Approvals;
using Parley.Tools.Connections;
using Parley.Tools.Limits;
using Parley.Tools.Permissions;

namespace Parley.Tools.Calls;

/// <summary>Decides whether a call may be made, and with which arguments.</summary>
internal sealed class Admission(SchemaCache schemas, Counters counters, Credentials credentials, PlanGate plans)
{
    private const int MaxArgumentBytes = 1024 * 1024;

    /// <summary>The arguments that the tool would get.</summary>
    /// <exception cref="ToolFailure">The caller may not use the tool, or the arguments do not fit it.</exception>
    public async Task<JsonElement> AdmitAsync(CallRequest request, CancellationToken cancellation)
    {
        if (request.Tool.Access?.Admits(request.Caller) is false)
        {
            throw ToolFailure.NotMade("not_permitted", "This caller may not use the tool. Go on without it.");
        }

        var arguments = Bindings.Apply(request, Parse(request.Arguments));
        if (schemas.For(request.Tool.Parameters).FindMismatches(arguments, "The arguments") is [_, ..] mismatches)
        {
            throw ToolFailure.InvalidArguments(string.Join(' ', mismatches));
        }

        await plans.MustAllowAsync(request, cancellation);
        return arguments;
    }

    /// <summary>Who must approve the call, if anyone. Nothing is run or counted.</summary>
    /// <exception cref="ToolFailure">It could not be made now, so nobody should be asked.</exception>
    public async Task<Approver?> PreviewAsync(CallRequest request, CancellationToken cancellation)
    {
        var arguments = await AdmitAsync(request, cancellation);
        var pastCap = await counters.PreviewAsync(request, arguments, cancellation);
        if (pastCap is { Approver: null })
        {
            throw pastCap;
        }

        if (request.Tool.Connection is { } connection
            && await credentials.MissingAsync(request.Caller, connection, cancellation) is { } signIn)
        {
            throw ToolFailure.NeedsSignIn(signIn);
        }

        return new[] { ArgumentRule.ApproverOf(request.Tool, arguments), pastCap?.Approver }.Max();
    }

    private static JsonElement Parse(string text)
    {
        // Models send nothing at all for a tool without parameters.
        var json = Encoding.UTF8.GetBytes(string.IsNullOrWhiteSpace(text) ? "{}" : text);
        if (json.Length > MaxArgumentBytes)
        {
            throw ToolFailure.InvalidArguments("The arguments are larger than the limit of 1 MiB.");
        }

        StorableText.CleanJson(json);
        try
        {
            // With a field given twice, the schema and the tool could each read a different value.
            var options = new JsonDocumentOptions { MaxDepth = WireJson.MaxDepth, AllowDuplicateProperties = false };
            return JsonElement.Parse(json, options) is { ValueKind: JsonValueKind.Object } arguments
                ? arguments
                : throw ToolFailure.InvalidArguments("The arguments must be a JSON object.");
        }
        catch (JsonException malformed)
        {
            throw ToolFailure.InvalidArguments($"The arguments are not valid JSON: {malformed.Message}");
        }
    }
}
