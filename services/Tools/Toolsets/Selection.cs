using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>A tool on its final terms, which has yet to be given its name and its headers.</summary>
internal sealed record Member(Origin Origin, Tool Tool);

/// <summary>Matches a toolset's <c>enabled_tools</c> and <c>overrides</c> with what its source offers.</summary>
internal sealed class Selection
{
    private const int MaxNamed = 10;

    private readonly Toolset _toolset;
    private readonly ILookup<string, ImportedTool> _byChoice;

    public Selection(Toolset toolset, IReadOnlyList<ImportedTool> offered)
    {
        _toolset = toolset;
        _byChoice = offered
            .SelectMany(tool => Choices(tool).Select(choice => (choice, tool)))
            .ToLookup(pair => pair.choice, pair => pair.tool);
        var wanted = toolset.EnabledTools?.ToHashSet();
        var enabled = offered.ToLookup(tool => wanted is null || Choices(tool).Any(wanted.Contains));
        Enabled = [.. enabled[true]];
        Disabled = [.. enabled[false].Select(tool => tool.Draft.Name).Take(Toolset.MaxTools)];
    }

    public IReadOnlyList<ImportedTool> Enabled { get; }

    public IReadOnlyList<string> Disabled { get; }

    /// <summary>The enabled tools on their terms. What names nothing is likely a slip, and so an error.</summary>
    public IReadOnlyList<Member> Define(FieldErrors errors)
    {
        CheckKnown("enabled_tools", _toolset.EnabledTools, errors);
        CheckKnown("overrides", _toolset.Overrides?.Keys, errors);
        foreach (var argument in _toolset.Bind?.Keys ?? [])
        {
            errors.Check(
                $"bind.{StorableText.Cut(argument, 100)}",
                Enabled.Any(tool => ToolsetPolicies.Takes(tool.Draft.Parameters, argument)),
                "is not an argument of any enabled tool");
        }

        var members = new List<Member>();
        foreach (var offered in Enabled)
        {
            var (tool, faults) = ToolsetPolicies.TryApply(Complete(offered.Draft), PolicyFor(offered));
            if (tool is not null)
            {
                members.Add(new(new(offered.Draft.Name, offered.Aliases), tool));
                continue;
            }

            // The fault is an override's when the tool does well without them.
            var shared = ToolsetPolicies.For(offered.Draft, _toolset, []);
            var isShared = ToolsetPolicies.TryApply(offered.Draft, shared).Tool is null;
            var prefix = isShared ? "" : $"overrides.{OverridesOf(offered).Last()}.";
            foreach (var (field, message) in faults)
            {
                errors.Add(prefix + field, message);
            }
        }

        return members;
    }

    public ToolPolicy PolicyFor(ImportedTool tool) =>
        ToolsetPolicies.For(tool.Draft, _toolset, [.. OverridesOf(tool).Select(key => _toolset.Overrides![key])]);

    public Tool Complete(Tool draft) => draft with
    {
        Description = StorableText.Cut(
            string.IsNullOrWhiteSpace(draft.Description) ? draft.Name : draft.Description,
            ToolDefiner.MaxDescriptionLength),
        Toolset = _toolset.Name,
        Integration = _toolset.Integration,
        Connection = _toolset.Connection,
        HeaderNames = _toolset.HeaderNames,
    };

    // The one that names fewer tools comes later and wins, as an operation does over its tag.
    private IEnumerable<string> OverridesOf(ImportedTool tool) => Choices(tool)
        .Where(choice => _toolset.Overrides?.ContainsKey(choice) is true)
        .OrderByDescending(choice => _byChoice[choice].Count());

    private IEnumerable<string> Choices(ImportedTool tool) =>
        tool.Aliases.Reverse().Concat([ToolNames.Plain(_toolset.Name, tool.Draft.Name), tool.Draft.Name]).Distinct();

    private void CheckKnown(string field, IEnumerable<string>? choices, FieldErrors errors)
    {
        if (choices?.Where(choice => !_byChoice.Contains(choice)).ToList() is [_, ..] unknown)
        {
            var offered = _byChoice.SelectMany(tools => tools).Select(tool => tool.Draft.Name).Distinct().ToList();
            errors.Add(field, $"names what the source does not have: {List(unknown)}. It has: {List(offered)}");
        }
    }

    private static string List(List<string> names) =>
        string.Join(", ", names.Take(MaxNamed).Select(name => $"\"{StorableText.Cut(name, 100)}\""))
        + (names.Count > MaxNamed ? $" and {names.Count - MaxNamed} more" : names.Count == 0 ? "nothing" : "");
}
