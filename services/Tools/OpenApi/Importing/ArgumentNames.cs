using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Http;

namespace Parley.Tools.OpenApi.Importing;

/// <summary>Gives an operation's inputs names that providers accept, and that differ in more than their case.</summary>
internal static partial class ArgumentNames
{
    private const int MaxLength = 64;
    private const int MaxStemLength = 52;

    /// <param name="inputs">A name that needs no change has the first claim, then the earlier place.</param>
    /// <param name="bound">Inputs of such a name share one argument, or the model would still set all but one.</param>
    public static string[] Assign(IReadOnlyList<OperationParameter> inputs, HashSet<string> bound)
    {
        var names = new string[inputs.Count];
        var used = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var (at, input) in inputs.Index().OrderBy(one => (Slug(one.Item.Name) != one.Item.Name, one.Item.In)))
        {
            var slug = Slug(input.Name);
            names[at] = bound.TryGetValue(slug, out var shared)
                ? Slug(shared)
                : Candidates(slug, input.In, used.Count).First(name => !bound.Contains(name) && used.Add(name));
        }

        return names;
    }

    private static IEnumerable<string> Candidates(string slug, ParameterPlace place, int count)
    {
        var placed = $"{WireJson.NameOf(place)}_{slug[..Math.Min(slug.Length, MaxStemLength)]}";
        return Enumerable.Range(count + 1, count + 1).Select(number => $"{placed}_{number}")
            .Prepend(placed).Prepend(slug);
    }

    // No dots, since they separate nested names in a tool's policy.
    private static string Slug(string name)
    {
        var slug = string.Join('_', Unfit().Split(name).Where(part => part != ""));
        slug = slug is "" ? "value" : char.IsAsciiLetter(slug[0]) || slug[0] == '_' ? slug : $"_{slug}";
        return slug[..Math.Min(slug.Length, MaxLength)];
    }

    [GeneratedRegex("[^A-Za-z0-9_-]+")]
    private static partial Regex Unfit();
}
