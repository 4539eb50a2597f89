using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;
using Parley.Tools.Databases.Engines;

namespace Parley.Tools.Databases.Queries;

/// <summary>A SELECT that a tenant wrote, with <c>@name</c> wherever an argument or the caller's id goes.</summary>
internal static partial class NamedQuery
{
    private const int MaxLength = 32_000;
    private const int MaxValues = 10_000;

    private static readonly Dictionary<string, RowOwner> Identities =
        new() { ["user_id"] = RowOwner.UserId, ["tenant"] = RowOwner.Tenant };

    private static readonly Dictionary<string, RowOwner> OwnerTests =
        new() { ["is_user"] = RowOwner.UserId, ["is_tenant"] = RowOwner.Tenant };

    /// <summary>Why the query cannot be used, in words that read on from the field's name; or null.</summary>
    public static string? FindFault(string query, Dialect dialect, JsonElement? parameters)
    {
        if (query.Length > MaxLength)
        {
            return $"can have at most {MaxLength} characters";
        }

        HashSet<string> declared = parameters is { ValueKind: JsonValueKind.Object } schema
            && schema.TryGetProperty("properties", out var fields) && fields.ValueKind is JsonValueKind.Object
                ? [.. fields.EnumerateObject().Select(field => field.Name)]
                : [];
        if (declared.FirstOrDefault(Identities.ContainsKey) is { } reserved)
        {
            return $"takes @{reserved} from the caller, so \"parameters\" cannot have it";
        }

        var tokens = Code(query, dialect);
        var first = tokens.Find(token => token.Value is not "(")?.Value.ToUpperInvariant();
        return first is not ("SELECT" or "WITH") ? "must start with SELECT or WITH"
            : tokens.Select(token => FaultOf(token, declared)).FirstOrDefault(fault => fault is not null)
                ?? (IsBalanced(tokens) ? null : "has a parenthesis without its partner");
    }

    /// <exception cref="ToolFailure">It needs a user that the caller lacks, or has too many values.</exception>
    public static Statement Bind(string query, Dialect dialect, JsonElement arguments, Caller caller)
    {
        var values = new Placeholders(dialect);
        var last = Code(query, dialect)[^1];

        // Comments go, so that no driver can see a placeholder or a statement's end in one.
        var text = dialect.Tokens.Replace(query[..(last.Index + last.Length)], token =>
            token.Groups["comment"].Success ? " " : token.Groups["name"].Success ? Fill(token) : token.Value);
        return new(text, values.Values);

        string Fill(Match token)
        {
            var name = token.Groups["name"].Value;
            if (token.Groups["column"] is { Success: true, Value: var column })
            {
                return $"({dialect.IsExactly(column, ValueKind.Other, OwnerTests[name].IdOf(caller), values)})";
            }

            if (Identities.TryGetValue(name, out var owner))
            {
                return values.For(owner.IdOf(caller));
            }

            arguments.TryGetProperty(name, out var value);
            if (NullTest().IsMatch(query, token.Index + token.Length))
            {
                // PostgreSQL cannot tell the type of a parameter from such a test.
                return value.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null ? "null" : "1";
            }

            var items = value.ValueKind is JsonValueKind.Array ? value.EnumerateArray().ToList() : [value];
            return values.Values.Count + items.Count <= MaxValues
                ? string.Join(", ", items.DefaultIfEmpty().Select(item => values.For(FilterValues.Natural(item))))
                : throw ToolFailure.InvalidArguments($"The arguments can have {MaxValues} values in all.");
        }
    }

    /// <summary>The tokens, without comments and closing semicolons.</summary>
    private static List<Match> Code(string query, Dialect dialect) =>
    [
        .. dialect.Tokens.Matches(query).Where(token => !token.Groups["comment"].Success)
            .Reverse().SkipWhile(token => token.Value is ";").Reverse(),
    ];

    // On PostgreSQL the query becomes a subquery, whose parenthesis it must not close.
    private static bool IsBalanced(List<Match> tokens)
    {
        var depth = 0;
        return tokens.TrueForAll(token => (depth += token.Value switch { "(" => 1, ")" => -1, _ => 0 }) >= 0)
            && depth == 0;
    }

    private static string? FaultOf(Match token, HashSet<string> declared)
    {
        var name = token.Groups["name"].Value;
        return token.Value.ToUpperInvariant() switch
        {
            ";" => "must be one statement",
            "INTO" => "cannot use INTO, since a tool only reads",
            _ when token.Groups["open"].Success => "has a quote or a comment that does not end",
            _ when token.Groups["foreign"].Success =>
                $"has the placeholder {StorableText.Cut(token.Value, 50)}. Write @name for an argument",
            _ when OwnerTests.ContainsKey(name) && !token.Groups["column"].Success =>
                $"must give @{name} one column, as in @{name}(orders.customer_id)",
            _ when name is not "" && !OwnerTests.ContainsKey(name) && !Identities.ContainsKey(name)
                && !declared.Contains(name) =>
                $"uses @{StorableText.Cut(name, 50)}, which is not among the properties of \"parameters\"",
            _ => null,
        };
    }

    [GeneratedRegex(@"\G\s+is\s+(not\s+)?null\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex NullTest();
}
