using System.Globalization;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Databases.Queries;

namespace Parley.Tools.Databases.Engines;

/// <summary>Where the engines spell SQL differently.</summary>
internal abstract class Dialect
{
    /// <summary>Ends each engine's pattern of tokens, after its comments and quotes.</summary>
    protected const string CommonTokens = """
        | @@ | @ (?<name> is_user | is_tenant ) \( \s* (?<column> (?> \w+ | "[^"]+" | `[^`]+` )
            (?> \. (?> \w+ | "[^"]+" | `[^`]+` ) )* ) \s* \)
        | @ (?<name> [A-Za-z_] \w* ) | \w [\w$]* | (?<open> (?: /\* | ['"`] ) .* ) | \S
        """;

    protected const RegexOptions TokenOptions =
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture | RegexOptions.Singleline;

    private static readonly Dictionary<SqlEngine, Dialect> All = new()
    {
        [SqlEngine.Postgresql] = new PostgresDialect(),
        [SqlEngine.Mysql] = new MySqlDialect(),
        [SqlEngine.Sqlite] = new SqliteDialect(),
    };

    /// <summary>
    /// Splits SQL into tokens. The groups are <c>comment</c>, <c>open</c> for what does not end, <c>foreign</c> for a
    /// placeholder of the engine's own, and <c>name</c> and <c>column</c> for <c>@name(column)</c>.
    /// </summary>
    public abstract Regex Tokens { get; }

    public static Dialect Of(SqlEngine engine) => All[engine];

    public abstract string Placeholder(int number);

    public virtual string Quote(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public string QuoteTable(string name) => string.Join('.', name.Split('.').Select(Quote));

    public virtual string AsText(string expression) => $"cast({expression} as text)";

    public virtual string NullsLast(string expression, Direction direction) =>
        $"{expression} {WireJson.NameOf(direction)} nulls last";

    /// <summary>For an engine whose driver would otherwise hold the whole of a long value.</summary>
    public virtual string Shortened(string expression, ValueKind kind, int length) => expression;

    /// <summary>
    /// True where the column is spelt exactly as the id. An engine's own <c>=</c> may find "Ann" equal to "ann " and
    /// "07" equal to 7, and those are different users. It is kept beside the exact test, so that an index serves.
    /// </summary>
    public abstract string IsExactly(string column, ValueKind kind, string id, Placeholders values);

    protected static long? AsInteger(string id) =>
        long.TryParse(id, CultureInfo.InvariantCulture, out var number)
        && number.ToString(CultureInfo.InvariantCulture) == id
            ? number
            : null;
}
