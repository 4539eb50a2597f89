using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Tools.Approvals;
using Parley.Tools.Databases;
using Parley.Tools.Files;
using Parley.Tools.Limits;
using Parley.Tools.Mcp;
using Parley.Tools.OpenApi;
using Parley.Tools.Permissions;
using Parley.Tools.Web;

namespace Parley.Tools.Registry;

/// <summary>What a call does to the world, which decides whether it may be made twice.</summary>
internal enum Effect
{
    Read,
    Idempotent,
    Write,
}

/// <summary>One version of a tool, with every default filled in, as it is stored and shown.</summary>
internal sealed record Tool(
    string Name, int Version, string Kind, string Description, JsonElement Parameters, Effect Effect, bool Approval,
    int TimeoutMs)
{
    public bool BuiltIn { get; init; }

    /// <summary>By the dotted path of an argument. With these, only the calls that meet one need approval.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, ArgumentRule>? ApprovalWhen { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Approver? Approver { get; init; }

    /// <summary>Arguments that the model neither sees nor sets, each with where its value comes from.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, string>? Bind { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ToolAccess? Access { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public CallLimits? Limits { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? Retries { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? CacheSeconds { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? MaxResultBytes { get; init; }

    /// <summary>The MCP server offers it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Exposed { get; init; }

    /// <summary>What people call the system that it acts on.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Integration { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Connection { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Toolset { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Code { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Url { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Method { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public JsonElement? Query { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public JsonElement? Body { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? BodyFormat { get; init; }

    /// <summary>The fields of the response that make the result.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public JsonElement? Pick { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SqlAccess? Sql { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public WebAccess? Web { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FolderAccess? Files { get; init; }

    /// <summary>How the arguments of an imported operation become a request.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Operation? Operation { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public RemoteTool? Remote { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? HeaderNames { get; init; }

    /// <summary>The headers with their values, encrypted.</summary>
    [JsonIgnore]
    public byte[]? SealedHeaders { get; init; }

    /// <summary>A tool on the most careful terms, for its kind and its policy to fill in.</summary>
    public static Tool Draft(string name, string kind, string description, JsonElement parameters) => new(
        name, Version: 0, kind, description, parameters, Effect.Write, Approval: true, ToolDefiner.DefaultTimeoutMs);
}
