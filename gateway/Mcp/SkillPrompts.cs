using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using ModelContextProtocol.Protocol;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp;

/// <summary>Skills as prompts, with their <c>{{variables}}</c> as arguments.</summary>
internal sealed partial class SkillPrompts(ServiceApi api, TimeProvider time)
{
    private const int MaxFilledLength = 1_000_000;

    public async Task<ListPromptsResult> ListAsync(Caller caller, string? cursor, CancellationToken cancellation)
    {
        if (!caller.Has(Scopes.Agents))
        {
            return new();
        }

        var page = await api.GetAsync<Page<Skill>>(
            caller, ServiceApi.PageOf("/v1/skills", Paging.DefaultLimit, cursor), cancellation);
        var own = OwnVariables(caller);
        return new() { Prompts = [.. page.Data.Select(skill => Describe(skill, own))], NextCursor = page.Next };
    }

    public async Task<GetPromptResult> GetAsync(
        Caller caller, GetPromptRequestParams request, CancellationToken cancellation)
    {
        var skill = await api.GetAsync<Skill>(caller, ServiceApi.Path($"/v1/skills/{request.Name}"), cancellation);
        var values = OwnVariables(caller);
        foreach (var (name, value) in (request.Arguments?.AsEnumerable() ?? []).Concat(skill.Variables))
        {
            values.TryAdd(name, value.ToString());
        }

        if (NamesIn(skill).Except(values.Keys).Take(20).ToList() is [_, ..] missing)
        {
            throw Problems.Invalid("arguments", $"needs a value for: {string.Join(", ", missing)}");
        }

        var length = skill.Instructions.Length;
        var text = Placeholder().Replace(skill.Instructions, placeholder =>
            values[placeholder.Groups[1].Value] is var value && (length += value.Length) <= MaxFilledLength
                ? value
                : throw Problems.Invalid("arguments", $"make the prompt longer than {MaxFilledLength} characters"));
        return new()
        {
            Description = skill.Description,
            Messages = [new() { Role = Role.User, Content = new TextContentBlock { Text = text } }],
        };
    }

    private static Prompt Describe(Skill skill, Dictionary<string, string> own) => new()
    {
        Name = skill.Name,
        Description = skill.Description,
        Arguments =
        [
            .. NamesIn(skill).Except(own.Keys)
                .Select(name => new PromptArgument { Name = name, Required = !skill.Variables.ContainsKey(name) }),
        ],
    };

    private static IEnumerable<string> NamesIn(Skill skill) =>
        Placeholder().Matches(skill.Instructions).Select(placeholder => placeholder.Groups[1].Value);

    // These and the syntax are as in a run.
    private Dictionary<string, string> OwnVariables(Caller caller) => new()
    {
        ["user_id"] = caller.Owner,
        ["today"] = time.GetUtcNow().ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
    };

    [GeneratedRegex(@"\{\{ {0,4}([A-Za-z_][A-Za-z0-9_]{0,63}) {0,4}\}\}")]
    private static partial Regex Placeholder();

    private sealed record Skill(
        string Name, string Description, string Instructions, IReadOnlyDictionary<string, JsonElement> Variables);
}
