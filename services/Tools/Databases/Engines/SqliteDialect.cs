using System.Text.RegularExpressions;
using Parley.Tools.Databases.Queries;

namespace Parley.Tools.Databases.Engines;

internal sealed partial class SqliteDialect : Dialect
{
    public override Regex Tokens => TokenPattern();

    public override string Placeholder(int number) => $"?{number}";

    // A column without a type may hold the id as a number or as text, and converts neither.
    public override string IsExactly(string column, ValueKind kind, string id, Placeholders values) =>
        $"{column} in ({values.For(id)}, {values.For(AsInteger(id))}) "
        + $"and {AsText(column)} = {values.For(id)} collate binary";

    [GeneratedRegex(
        """
        (?<comment> --[^\n]* | /\* .*? \*/ )
        | ' [^']* ' | " [^"]* " | ` [^`]* ` | \[ [^\]]* \] | (?<foreign> \? \d* | [:$] \w+ )
        """ + CommonTokens,
        TokenOptions)]
    private static partial Regex TokenPattern();
}
