using System.Text.Json.Serialization;

namespace Parley.Tools.Mcp;

/// <summary>Where a tool of an MCP server is.</summary>
/// <param name="Name">The server's own name for it.</param>
/// <param name="Fingerprint">Of the tool as it was imported.</param>
/// <param name="Url">Of a server on the network.</param>
/// <param name="Server">The name of one that the operator offers.</param>
internal sealed record RemoteTool(
    string Name, string Fingerprint,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Url,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Server);
