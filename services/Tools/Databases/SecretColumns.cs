namespace Parley.Tools.Databases;

/// <summary>The columns that no tool shows, filters, groups or sorts on.</summary>
internal static class SecretColumns
{
    public const string Rule = "ends in _token, _secret, _password or _key";

    private static readonly string[] Endings = ["_token", "_secret", "_password", "_key"];

    public static bool Include(string column) =>
        Endings.Any(ending => column.AsSpan().TrimEnd().EndsWith(ending, StringComparison.OrdinalIgnoreCase));
}
