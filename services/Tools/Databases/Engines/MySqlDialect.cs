using System.Text.RegularExpressions;
using Parley.Tools.Databases.Queries;

namespace Parley.Tools.Databases.Engines;

internal sealed partial class MySqlDialect : Dialect
{
    public override Regex Tokens => TokenPattern();

    public override string Placeholder(int number) => "?";

    public override string Quote(string name) => $"`{name.Replace("`", "``", StringComparison.Ordinal)}`";

    public override string AsText(string expression) => $"convert({expression} using utf8mb4)";

    public override string NullsLast(string expression, Direction direction) =>
        direction is Direction.Desc ? $"{expression} desc" : $"{expression} is null, {expression} asc";

    public override string Shortened(string expression, ValueKind kind, int length) =>
        kind is ValueKind.Text or ValueKind.Binary or ValueKind.Json ? $"left({expression}, {length})" : expression;

    // Even a collation that ends in _bin may ignore spaces at the end, so the bytes are compared.
    public override string IsExactly(string column, ValueKind kind, string id, Placeholders values) =>
        $"{column} = {values.For(id)} and cast({AsText(column)} as binary) = cast({values.For(id)} as binary)";

    // A comment such as /*! ... */ is code to MySQL, which is one more reason to drop them all.
    [GeneratedRegex(
        """
        (?<comment> (?: --(?=\s|\z) | \# ) [^\n]* | /\* .*? \*/ )
        | ' (?> [^'\\]+ | \\. )* ' | " (?> [^"\\]+ | \\. )* " | ` [^`]* ` | (?<foreign> \? | @['"`] )
        """ + CommonTokens,
        TokenOptions)]
    private static partial Regex TokenPattern();
}
