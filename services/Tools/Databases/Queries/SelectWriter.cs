using System.Globalization;
using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;
using Parley.Tools.Databases.Engines;

namespace Parley.Tools.Databases.Queries;

/// <summary>Writes the SQL of one query. Names come from the allow-list, and every value is a parameter.</summary>
internal sealed class SelectWriter(Dialect dialect, TableShape table, int maxCellLength)
{
    private const int MaxPatternLength = 1_000;

    private readonly Placeholders _values = new(dialect);

    public Statement Write(AllowedQuery query)
    {
        Output[] outputs = [.. query.Select.Select(term => new Output(NameOf(term), KindOf(term)))];
        var cells = query.Select.Select(term => dialect.Shortened(Expression(term), KindOf(term), maxCellLength + 1));
        List<string> conditions = [.. query.Scope.Select(IsOwn), .. query.AllOf.Select(Test)];
        if (query.AnyOf is not [])
        {
            conditions.Add(string.Join(" or ", query.AnyOf.Select(Test)));
        }

        var sql = new StringBuilder();
        Clause("select ", ", ", cells);
        Clause(" from ", "", [$"{dialect.QuoteTable(query.Table)} t"]);
        Clause(" where ", " and ", conditions.Select(condition => $"({condition})"));
        Clause(" group by ", ", ", query.GroupBy.Select(Reference));
        Clause(" order by ", ", ", query.OrderBy.Select(Sorted));
        sql.Append(CultureInfo.InvariantCulture, $" limit {query.Limit + 1} offset {query.Offset}");
        return new(sql.ToString(), _values.Values, outputs);

        void Clause(string start, string separator, IEnumerable<string> parts)
        {
            if (string.Join(separator, parts) is [_, ..] joined)
            {
                sql.Append(start).Append(joined);
            }
        }
    }

    private static string NameOf(Term term) => term switch
    {
        { Function: null } => term.Column!,
        { Column: null } => "count",
        _ => $"{WireJson.NameOf(term.Function.Value)}_{term.Column}",
    };

    private ValueKind KindOf(Term term) => term.Function is null or AggregateFunction.Min or AggregateFunction.Max
        ? table.Column(term.Column!).Kind
        : ValueKind.Number;

    // Qualified, since SQLite takes a bare quoted name that it does not know for a string.
    private string Reference(string column) => $"t.{dialect.Quote(table.Column(column).Name)}";

    private string Expression(Term term) => term switch
    {
        { Function: null } => Reference(term.Column!),
        { Column: null } => "count(*)",
        { Function: AggregateFunction.CountDistinct } => $"count(distinct {Reference(term.Column)})",

        // MySQL and SQLite would answer 0.
        { Function: AggregateFunction.Sum or AggregateFunction.Avg }
            when table.Column(term.Column).Kind is ValueKind.Text or ValueKind.Time or ValueKind.Binary =>
            throw ToolFailure.InvalidArguments($"sum and avg need numbers, and {term.Column} holds none."),
        _ => $"{WireJson.NameOf(term.Function.Value)}({Reference(term.Column)})",
    };

    // "The latest" and "the least" both mean a row that has a value, but engines put NULL first in one of them.
    private string Sorted(Ordering ordering)
    {
        var expression = Expression(ordering.Term);
        return ordering.Function is not null || table.Column(ordering.Column!).IsNullable
            ? dialect.NullsLast(expression, ordering.Direction)
            : $"{expression} {WireJson.NameOf(ordering.Direction)}";
    }

    private string IsOwn((string Column, string Owner) scope)
    {
        var column = table.ScopeColumn(scope.Column);
        return dialect.IsExactly($"t.{dialect.Quote(column.Name)}", column.Kind, scope.Owner, _values);
    }

    private string Test(Condition condition)
    {
        var (column, left) = (table.Column(condition.Column), Reference(condition.Column));
        return condition.Operator switch
        {
            FilterOperator.Eq => Compare("="),
            FilterOperator.Ne => Compare("<>"),
            FilterOperator.Lt => Compare("<"),
            FilterOperator.Lte => Compare("<="),
            FilterOperator.Gt => Compare(">"),
            FilterOperator.Gte => Compare(">="),
            FilterOperator.In => $"{left} in ({string.Join(", ", condition.Values.Select(Value))})",
            FilterOperator.NotIn => $"{left} not in ({string.Join(", ", condition.Values.Select(Value))})",
            FilterOperator.Contains => Like($"%{Literal(condition.Values[0])}%"),
            FilterOperator.StartsWith => Like($"{Literal(condition.Values[0])}%"),
            FilterOperator.IsNull => $"{left} is null",
            FilterOperator.NotNull => $"{left} is not null",
            _ => throw new ArgumentOutOfRangeException(nameof(condition)),
        };

        string Value(JsonElement value) => _values.For(FilterValues.For(column, value));

        string Compare(string symbol) => $"{left} {symbol} {Value(condition.Values[0])}";

        string Like(string pattern) => $"lower({dialect.AsText(left)}) like lower({_values.For(pattern)}) escape '!'";
    }

    private static string Literal(JsonElement value) =>
        FilterValues.TextOf(value) is { Length: <= MaxPatternLength } text
            ? text.Replace("!", "!!", StringComparison.Ordinal)
                .Replace("%", "!%", StringComparison.Ordinal)
                .Replace("_", "!_", StringComparison.Ordinal)
            : throw ToolFailure.InvalidArguments($"A text to look for can have {MaxPatternLength} characters.");
}
