namespace Parley.Tools.Mcp;

/// <summary>Where a tool of an MCP server is.</summary>
internal sealed record RemoteTool;
