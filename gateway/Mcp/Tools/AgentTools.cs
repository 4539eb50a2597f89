using System.ComponentModel;
using System.Security.Cryptography;
using System.Text;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>A tool for each agent that the caller may run.</summary>
internal sealed class AgentTools(ServiceApi api, RunFollower follower) : IToolSource
{
    private const string Prefix = "ask_";
    private const int MaxNameLength = 64;

    /// <summary>Model providers take no dot and no long name. A hash keeps such agents apart.</summary>
    public static string NameOf(string agent)
    {
        var name = Prefix + agent;
        if (name.Length <= MaxNameLength && !name.Contains('.'))
        {
            return name;
        }

        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(agent)), 0, 4);
        return $"{name.Replace('.', '_')[..Math.Min(name.Length, MaxNameLength - 1 - hash.Length)]}_{hash}";
    }

    public bool IsOpenTo(Caller caller) => caller.Has(Scopes.Chat);

    public async Task<IReadOnlyList<OfferedTool>> ListAsync(Caller caller, CancellationToken cancellation) =>
        await api.ListAsync<Agent>(caller, "/v1/agents", cancellation).Select(Offer).ToListAsync(cancellation);

    public async Task<OfferedTool?> FindAsync(Caller caller, string name, CancellationToken cancellation) =>
        name.StartsWith(Prefix, StringComparison.Ordinal)
            ? (await ListAsync(caller, cancellation)).FirstOrDefault(tool => tool.Name == name)
            : null;

    private OfferedTool Offer(Agent agent) => OfferedTool.Of<Ask, RunReport>(
        NameOf(agent.Name), $"Ask {agent.Name}",
        $"Sends a message to the agent \"{agent.Name}\", and returns its answer. {agent.Description}".TrimEnd(),
        Hints.Writes(openWorld: true), (call, ask) => AskAsync(call, agent.Name, ask));

    private async Task<RunReport> AskAsync(ToolCall call, string agent, Ask ask)
    {
        // Not cancelled midway, or a run could start whose id nobody knows.
        var run = await api.PostAsync<Run>(
            call.Caller, ServiceApi.Path($"/v1/agents/{agent}/runs"),
            new { ask.Input, ask.ConversationId, Background = true }, CancellationToken.None);
        try
        {
            return await follower.FollowAsync(call, run, ask.WaitSeconds);
        }
        catch (OperationCanceledException)
        {
            await follower.CancelAsync(call.Caller, run.Id, CancellationToken.None);
            throw;
        }
    }

    private sealed record Agent(string Name, string? Description);

    // There are no variables, since tools bind arguments to those and a model must not choose them.
    private sealed record Ask(
        [Description("The message")] string Input,
        [Description("From an earlier answer, to go on with that conversation")] string? ConversationId = null,
        [Description(RunFollower.WaitDescription)] int? WaitSeconds = null) : IValidated
    {
        public void Validate(FieldErrors errors)
        {
            errors.Check("input", Input is not null, "is required");
            RunFollower.ValidateWait(WaitSeconds, errors);
        }
    }
}
