using System.Text.RegularExpressions;
using Parley.Tools.Databases.Queries;

namespace Parley.Tools.Databases.Engines;

internal sealed partial class PostgresDialect : Dialect
{
    public override Regex Tokens => TokenPattern();

    public override string Placeholder(int number) => $"${number}";

    public override string IsExactly(string column, ValueKind kind, string id, Placeholders values)
    {
        // An id that the type cannot hold would be an error, where it should match no row.
        object? typed = kind switch
        {
            ValueKind.Integer => AsInteger(id),
            ValueKind.Uuid => Guid.TryParseExact(id, "D", out _) ? id : null,
            _ => id,
        };
        return typed is null
            ? "false"
            : $"{column} = {values.For(typed)} and {AsText(column)} collate \"C\" = {AsText(values.For(id))}";
    }

    // Comments nest, and only a string that starts with E has backslash escapes.
    [GeneratedRegex(
        """
        (?<comment> --[^\r\n]* | /\* (?> /\* (?<depth>) | \*/ (?<-depth>) | (?! \*/ | /\* ) . )* (?(depth)(?!)) \*/ )
        | [Ee]' (?> [^'\\]+ | \\. | '' )* ' | ' [^']* ' | " [^"]* "
        | (?<tag> \$ (?> [^\W\d] \w* )? \$ ) (?: .*? \k<tag> | (?<open> .* ) ) | (?<foreign> \$ \d+ )
        """ + CommonTokens,
        TokenOptions)]
    private static partial Regex TokenPattern();
}
