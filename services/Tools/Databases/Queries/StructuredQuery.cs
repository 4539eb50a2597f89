using System.Text.Json;

namespace Parley.Tools.Databases.Queries;

internal enum FilterOperator
{
    Eq,
    Ne,
    Lt,
    Lte,
    Gt,
    Gte,
    In,
    NotIn,
    Contains,
    StartsWith,
    IsNull,
    NotNull,
}

internal enum AggregateFunction
{
    Count,
    CountDistinct,
    Sum,
    Avg,
    Min,
    Max,
}

internal enum Direction
{
    Asc,
    Desc,
}

/// <summary>What a model sends in place of SQL.</summary>
internal sealed record StructuredQuery(
    string Table,
    IReadOnlyList<string>? Columns = null,
    IReadOnlyList<Filter>? Filters = null,
    IReadOnlyList<Filter>? AnyOf = null,
    IReadOnlyList<string>? GroupBy = null,
    IReadOnlyList<Term>? Aggregates = null,
    IReadOnlyList<Ordering>? OrderBy = null,
    double? Limit = null,
    double? Offset = null);

internal sealed record Filter(
    string Column, FilterOperator Operator, JsonElement? Value = null, IReadOnlyList<JsonElement>? Values = null);

/// <summary>A column, a function of one, or the count of rows.</summary>
internal sealed record Term(string? Column = null, AggregateFunction? Function = null);

internal sealed record Ordering(
    string? Column = null, AggregateFunction? Function = null, Direction Direction = Direction.Asc)
{
    public Term Term => new(Column, Function);
}
