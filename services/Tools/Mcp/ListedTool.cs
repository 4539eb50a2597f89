using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.Mcp;

/// <summary>What a server offers, and what it says of itself.</summary>
internal sealed record Listing(IReadOnlyList<ListedTool> Tools, string? Title, string? Instructions);

/// <summary>A tool as its server describes it.</summary>
internal sealed class ListedTool(JsonElement json)
{
    private const int MaxTools = 5_000;
    private const int MaxPages = 500;
    private const int MaxNameLength = 256;

    public string Name { get; } = json.Text("name") ?? "";

    public string Description => json.Text("description") ?? json.Text("title") ?? "";

    public JsonElement? Schema => json.Field("inputSchema");

    public bool NeedsTasks => json.Field("execution")?.Text("taskSupport") == "required";

    /// <summary>Doing damage twice is no worse than once, but even once needs approval.</summary>
    public Effect ClaimedEffect => Hint("readOnlyHint") is true ? Effect.Read
        : Hint("idempotentHint") is true && Hint("destructiveHint") is false ? Effect.Idempotent
        : Effect.Write;

    /// <summary>Covers what the tool takes and what it claims to do, and not how either is worded or ordered.</summary>
    public string Fingerprint => field ??= Hash();

    /// <param name="readPage">Asks for the page at a cursor, or for the first.</param>
    public static async Task<List<ListedTool>> ReadAllAsync(Func<string?, Task<JsonElement>> readPage)
    {
        var (tools, bytes, pages, cursor) = (new List<ListedTool>(), 0L, 0, (string?)null);
        do
        {
            var page = await readPage(cursor);
            if (page.Field("tools") is not { ValueKind: JsonValueKind.Array })
            {
                throw ToolFailure.NotMade(McpFailures.ProtocolError, "The MCP server's answer is not a list of tools.");
            }

            tools.AddRange(page.Items("tools").Select(tool => new ListedTool(tool))
                .Where(tool => tool.Name.Length is > 0 and <= MaxNameLength));
            (bytes, cursor) = (bytes + JsonMarshal.GetRawUtf8Value(page).Length, page.Text("nextCursor"));
            if (tools.Count > MaxTools || bytes > MessageStream.MaxBytes || ++pages > MaxPages)
            {
                throw ToolFailure.NotMade(
                    McpFailures.TooLarge,
                    $"The MCP server's list is longer than {MaxTools} tools, {MaxPages} pages or 16 MiB.");
            }
        }
        while (!string.IsNullOrEmpty(cursor));
        return tools;
    }

    private bool? Hint(string name) => json.Field("annotations")?.Flag(name);

    private string Hash()
    {
        // With the protocol's defaults, so that spelling one out changes nothing.
        var text = new StringBuilder().AppendJoin(
            ' ', Hint("readOnlyHint") ?? false, Hint("idempotentHint") ?? false, Hint("destructiveHint") ?? true,
            Hint("openWorldHint") ?? true);
        if (Schema is { } schema)
        {
            Write(text, schema, Role.Schema);
        }

        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text.ToString())), 0, 16);
    }

    private static void Write(StringBuilder text, JsonElement value, Role role)
    {
        if (value.ValueKind is JsonValueKind.Object)
        {
            text.Append('{');
            foreach (var member in value.EnumerateObject().OrderBy(member => member.Name, StringComparer.Ordinal))
            {
                if (RoleOf(member.Name, role) is not Role.Wording and var inner)
                {
                    Write(text.Append(WireJson.Write(member.Name)), member.Value, inner);
                }
            }

            text.Append('}');
        }
        else if (value.ValueKind is JsonValueKind.Array)
        {
            text.Append('[');
            foreach (var item in role is Role.Set
                ? value.EnumerateArray().OrderBy(item => item.GetRawText(), StringComparer.Ordinal)
                : value.EnumerateArray().AsEnumerable())
            {
                Write(text, item, role is Role.Set ? Role.Data : role);
            }

            text.Append(']');
        }
        else
        {
            text.Append(WireJson.Write(value)).Append(',');
        }
    }

    // An argument may itself be called "description".
    private static Role RoleOf(string member, Role parent) => (parent, member) switch
    {
        (Role.Names, _) => Role.Schema,
        (not Role.Schema, _) or (_, "const" or "default" or "dependentRequired") => Role.Data,
        (_, "description" or "title" or "examples" or "$comment") => Role.Wording,
        (_, "properties" or "patternProperties" or "$defs" or "definitions" or "dependentSchemas" or "dependencies") =>
            Role.Names,
        (_, "required" or "enum") => Role.Set,
        _ => Role.Schema,
    };

    private enum Role
    {
        Schema,
        Names,
        Set,
        Data,
        Wording,
    }
}
