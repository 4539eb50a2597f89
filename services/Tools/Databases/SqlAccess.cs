using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Databases.Queries;

namespace Parley.Tools.Databases;

internal enum SqlEngine
{
    Postgresql,
    Mysql,
    Sqlite,
}

/// <summary>Whose rows a scope column marks.</summary>
internal enum RowOwner
{
    UserId,
    Tenant,
}

/// <summary>A misspelt <c>scope</c> would open every row, so here an unknown field is kept, to be refused.</summary>
internal abstract record StrictFields
{
    [JsonExtensionData]
    public Dictionary<string, JsonElement>? Unknown { get; set; }
}

/// <summary>
/// What a <c>sql</c> tool may read: <see cref="Tables"/>, one <see cref="Query"/>, or another tool's schema.
/// </summary>
internal sealed record SqlAccess(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] SqlEngine? Engine = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Secret = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? CaCertificate = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? File = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    IReadOnlyDictionary<string, TableAccess>? Tables = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    IReadOnlyList<FilterOperator>? Operators = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Query = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? SchemaOf = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? MaxRows = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? MaxCellLength = null) : StrictFields
{
    [JsonIgnore]
    public int RowCap => MaxRows ?? 100;

    [JsonIgnore]
    public int CellCap => MaxCellLength ?? 2_000;

    public IReadOnlyList<FilterOperator> OperatorsOf(TableAccess table) =>
        table.Operators ?? Operators ?? Enum.GetValues<FilterOperator>();
}

internal sealed record TableAccess(
    IReadOnlyList<string> Columns,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    IReadOnlyDictionary<string, RowOwner>? Scope = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    IReadOnlyList<FilterOperator>? Operators = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Description = null) : StrictFields;

internal static class RowOwners
{
    /// <exception cref="ToolFailure">The caller acts for no user.</exception>
    public static string IdOf(this RowOwner owner, Caller caller) =>
        owner is RowOwner.Tenant ? caller.Tenant
        : caller.User is [_, ..] user ? user
        : throw ToolFailure.NotMade(
            "not_permitted", "The tool did not run. It reads one user's rows, and this caller acts for no user.");
}
