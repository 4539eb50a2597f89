using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Parley.Tools.Toolsets;

/// <summary>Which operation of its source a tool is.</summary>
internal sealed record Origin(string Source, IReadOnlyList<string> Aliases)
{
    public string Place() => Aliases is [var first, ..] ? first : "";
}

/// <summary>Gives operations names that providers accept, and that stay with them from import to import.</summary>
internal static partial class ToolNames
{
    private const int MaxLength = 64;
    private const int MaxPrefixLength = 24;
    private const int HashLength = 6;

    /// <summary>A name for each operation, in the order given.</summary>
    /// <param name="toolset">Starts each name.</param>
    /// <param name="origins">The operations.</param>
    /// <param name="earlier">Each name that this toolset has ever given, with what it gave it to.</param>
    /// <param name="taken">The tenant's other tools.</param>
    public static string[] Assign(
        string toolset, IReadOnlyList<Origin> origins, IReadOnlyDictionary<string, Origin> earlier,
        IEnumerable<string> taken)
    {
        var names = new string?[origins.Count];
        var unclaimed = new SortedDictionary<string, Origin>(earlier.ToDictionary(), StringComparer.Ordinal);
        Reclaim(origin => $"{origin.Source.Length} {origin.Source} {origin.Place()}");

        // It has moved to another path, or its name is spelled another way.
        Reclaim(origin => origin.Source, onlyUnique: true);
        Reclaim(origin => origin.Place() == "" ? null : $"{Slug(origin.Source)} {origin.Place()}", onlyUnique: true);

        // Sorted, so that the order of a spec decides nothing. A name that needed no change has the first claim.
        var used = taken.Concat(earlier.Keys).ToHashSet();
        foreach (var at in Unnamed()
            .OrderBy(at => Slug(origins[at].Source) != origins[at].Source)
            .ThenBy(at => $"{origins[at].Source}\n{origins[at].Place()}", StringComparer.Ordinal))
        {
            names[at] = Candidates(toolset, origins[at]).First(used.Add);
        }

        return names!;

        IEnumerable<int> Unnamed() => Enumerable.Range(0, names.Length).Where(at => names[at] is null);

        void Reclaim(Func<Origin, string?> key, bool onlyUnique = false)
        {
            var free = unclaimed.ToLookup(pair => key(pair.Value), pair => pair.Key);
            foreach (var alike in Unnamed().ToLookup(at => key(origins[at])).Where(alike => alike.Key is not null
                && (!onlyUnique || (alike.Count() == 1 && free[alike.Key].Count() == 1))))
            {
                foreach (var (at, name) in alike.Zip(free[alike.Key]))
                {
                    names[at] = name;
                    unclaimed.Remove(name);
                }
            }
        }
    }

    /// <summary>The name that an operation gets, unless that is too long or taken.</summary>
    public static string Plain(string toolset, string source) => $"{Prefix(toolset)}_{Slug(source)}";

    private static IEnumerable<string> Candidates(string toolset, Origin origin)
    {
        if (Plain(toolset, origin.Source) is { Length: <= MaxLength } plain)
        {
            yield return plain;
        }

        var stem = Cut($"{Cut(Prefix(toolset), MaxPrefixLength)}_{Slug(origin.Source)}", MaxLength - HashLength - 1);
        for (var attempt = 0; ; attempt++)
        {
            var hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{toolset} {origin.Source} {origin.Place()} {attempt}"));
            yield return $"{stem}_{Convert.ToHexStringLower(hash)[..HashLength]}";
        }
    }

    private static string Prefix(string toolset) => (char.IsAsciiLetter(toolset[0]) ? "" : "t") + Slug(toolset);

    private static string Slug(string text) => Unfit().Replace(text, "_").Trim('_') is [_, ..] slug ? slug : "tool";

    private static string Cut(string text, int length) => text[..Math.Min(text.Length, length)];

    [GeneratedRegex("[^A-Za-z0-9_-]+")]
    private static partial Regex Unfit();
}
