using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;

namespace Parley.Tools.Databases.Queries;

/// <summary>A query in which every name is on the allow-list, and which carries its caller's scope.</summary>
internal sealed class AllowedQuery
{
    private const int MaxValues = 2_000;

    private readonly TableAccess _allowed;
    private readonly IReadOnlyList<FilterOperator> _operators;

    private AllowedQuery(StructuredQuery query, SqlAccess sql, Caller caller)
    {
        _allowed = sql.Tables!.GetValueOrDefault(query.Table) ?? throw NotOneOf("table", sql.Tables!.Keys);
        _operators = sql.OperatorsOf(_allowed);

        Table = query.Table;
        Scope = [.. _allowed.Scope?.Select(scope => (scope.Key, scope.Value.IdOf(caller))) ?? []];
        AllOf = Conditions("filters", query.Filters);
        AnyOf = Conditions("any_of", query.AnyOf);
        Require(
            AllOf.Concat(AnyOf).Sum(condition => condition.Values.Count) <= MaxValues,
            $"The filters can have {MaxValues} values in all.");

        GroupBy = Columns("group_by", query.GroupBy);
        Term[] aggregates = [.. (query.Aggregates ?? []).Select(term => Allowed("aggregates", term)).Distinct()];
        var isGrouped = GroupBy.Count + aggregates.Length > 0;
        var columns = Columns("columns", query.Columns);
        Require(
            !isGrouped || columns.All(GroupBy.Contains),
            "With group_by or aggregates, leave \"columns\" out: the result has the groups and the aggregates.");
        var shown = isGrouped ? GroupBy : columns is [] ? _allowed.Columns : columns;
        Select = [.. shown.Select(column => new Term(column)), .. aggregates];

        OrderBy = query.OrderBy ?? [];
        foreach (var term in OrderBy.Select(ordering => Allowed("order_by", ordering.Term)))
        {
            Require(
                term.Function is null ? !isGrouped || GroupBy.Contains(term.Column) : isGrouped,
                isGrouped
                    ? "With group_by or aggregates, \"order_by\" takes a column of group_by, or a function."
                    : "A function in \"order_by\" needs group_by.");
        }

        Limit = (int)Math.Clamp(query.Limit ?? sql.RowCap, 1, sql.RowCap);
        Offset = (int)Math.Max(query.Offset ?? 0, 0);
    }

    public string Table { get; }

    public IReadOnlyList<(string Column, string Owner)> Scope { get; }

    public IReadOnlyList<Term> Select { get; }

    public IReadOnlyList<Condition> AllOf { get; }

    public IReadOnlyList<Condition> AnyOf { get; }

    public IReadOnlyList<string> GroupBy { get; }

    public IReadOnlyList<Ordering> OrderBy { get; }

    public int Limit { get; }

    public int Offset { get; }

    /// <summary>From arguments that fit the <see cref="QuerySchema"/>.</summary>
    /// <exception cref="ToolFailure">They ask for something that is not allowed, or that makes no sense.</exception>
    public static AllowedQuery From(JsonElement arguments, SqlAccess sql, Caller caller) =>
        new(arguments.Deserialize<StructuredQuery>(WireJson.Options)!, sql, caller);

    /// <summary>The same for a name that is hidden as for one that does not exist.</summary>
    public static ToolFailure NotOneOf(string field, IEnumerable<string> choices) => ToolFailure.InvalidArguments(
        $"\"{field}\" takes only: {StorableText.Cut(string.Join(", ", choices.DefaultIfEmpty("nothing")), 1_500)}.");

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw ToolFailure.InvalidArguments(otherwise);
        }
    }

    private string Allowed(string field, string column) =>
        _allowed.Columns.Contains(column) ? column : throw NotOneOf(field, _allowed.Columns);

    private Term Allowed(string field, Term term)
    {
        Require(
            term is { Column: not null } or { Function: AggregateFunction.Count },
            $"In \"{field}\", all but the function count need a column.");
        return term.Column is null ? term : term with { Column = Allowed($"{field}.column", term.Column) };
    }

    private IReadOnlyList<string> Columns(string field, IReadOnlyList<string>? asked) =>
        [.. (asked ?? []).Select(column => Allowed(field, column)).Distinct()];

    private Condition[] Conditions(string field, IReadOnlyList<Filter>? filters) =>
    [
        .. (filters ?? []).Select(filter => new Condition(
            Allowed($"{field}.column", filter.Column),
            _operators.Contains(filter.Operator)
                ? filter.Operator
                : throw NotOneOf($"{field}.operator", _operators.Select(WireJson.NameOf)),
            ValuesOf(filter))),
    ];

    // Models put one value in the list and a list of one in the value, and either is plain enough.
    private static IReadOnlyList<JsonElement> ValuesOf(Filter filter)
    {
        var values = filter is { Values: null or [], Value: { } value } ? [value] : filter.Values ?? [];
        var name = WireJson.NameOf(filter.Operator);
        switch (filter.Operator)
        {
            case FilterOperator.IsNull or FilterOperator.NotNull:
                Require(
                    values is [] or [{ ValueKind: JsonValueKind.True }], $"The operator {name} takes no value.");
                return [];
            case FilterOperator.In or FilterOperator.NotIn:
                Require(values is not [], $"The operator {name} needs \"values\", with at least one.");
                break;
            default:
                Require(values is [_], $"The operator {name} needs one \"value\".");
                break;
        }

        Require(filter is not { Value: not null, Values: [_, ..] }, "Give \"value\" or \"values\", not both.");
        return values;
    }
}

internal sealed record Condition(string Column, FilterOperator Operator, IReadOnlyList<JsonElement> Values);
